"""How a PDF that an importer has built refers to placed EPS, which travels beside it."""

# A form XObject with this key stands for the EPS file of that index. The form's space is the file's default user space
# and its BBox the file's box; its content is what a saved PDF shows in the file's stead.
PLACED_EPS_KEY = "/PlacedEPS"
