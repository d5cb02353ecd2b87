"""Illustrator files without procsets, on a page of 100 points."""

from tests.importers.tools import EPS


def drawing(body, setup="", box="0 0 100 100"):
    return (
        f"%!PS-Adobe-3.0\n%%Creator: Adobe Illustrator(TM) 3.2\n%%BoundingBox: {box}\n%%EndComments\n"
        "%%BeginProlog\n%%IncludeResource: procset Adobe_IllustratorA_AI3 1.0 1\n%%EndProlog\n"
        f"%%BeginSetup\nAdobe_IllustratorA_AI3 /initialize get exec\n{setup}\n%%EndSetup\n{body}\n"
        "%%PageTrailer\ngsave annotatepage grestore showpage\n%%Trailer\n%%EOF\n"
    ).encode("latin-1")


def square(low, high):
    return f"{low} {low} m {high} {low} L {high} {high} L {low} {high} L {low} {low} L"


def point_text(body, font="/_Courier 10 Tf"):
    return f"0 To 1 0 0 1 10 80 0 Tp TP 0 Tr {font} {body} TO"


PATTERN = "(bars) 0 0 10 10 [(1 0 0 Xa) @ _ & (0 0 1 Xa) @ (0 0 m 5 0 L 5 10 L 0 10 L f) & ] E"
GRADIENT = "%AI5_BeginGradient: (fade)\n(fade) 0 2 Bd\n[\n1 0 50 100 %_Bs\n0 0 50 0 %_Bs\nBD\n%AI5_EndGradient"
PLACED = f"[2 0 0 2 30 40] 0 0 10 10 (art.eps) `\n%%BeginDocument: art.eps\n{EPS.decode()}%%EndDocument\n~"
RASTER = "[10 0 0 10 20 60] 0 0 2 1 2 1 8 3 0 0 0 0\n%%BeginData: 14\nXI\n%FF00000000FF\n%%EndData\nXH"
EVERYTHING = drawing(
    f"""1 1 1 1 0 0 0 79 128 255 Lb (Layer) Ln u 1 O 0 1 1 0 (Red) 0.5 x 0 G 2 w 1 J 1 j [2 1] 0 d
*u 1 XR {square(10, 90)} f 20 20 m 30 30 40 20 50 30 c 60 20 70 30 v 70 50 20 20 y b *U U
q {square(5, 50)} h W n (bars) 0 0 1 1 30 1 0 10 0 [1 0 0 1 0 0] p {square(0, 99)} F Q
Bb 1 (fade) 0 0 0 100 1 0 0 1 0 0 Bg {square(60, 70)} f 1 BB
{point_text("5 Tt 90 Tz 12 0 Tl 2 Ts (a b) Tx 0 50 Tk T* 1 Tw (c d) Tj")}
1 To 1 0 0 1 0 0 0 Tp {square(10, 60)} n TP 3 Ta 1 2 3 Ti (one two three four five) Tx (six) TX TO
2 To 1 0 0 1 0 0 0.5 Tp 0 0 m 30 60 60 60 90 0 c N TP (curve) Tx TO
/_Times-Roman 9 10 0 1 z [1 0 0 1 50 50] e 2 (88) t T
{PLACED}
{RASTER}
LB""",
    f"[39/quotesingle 128/Adieresis TE [/_Courier/Courier 0 0 1 TZ\n{PATTERN}\n{GRADIENT}",
)
