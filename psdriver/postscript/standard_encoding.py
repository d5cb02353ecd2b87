"""PostScript's StandardEncoding."""

from string import ascii_lowercase, ascii_uppercase

_RUNS = {
    32: "space exclam quotedbl numbersign dollar percent ampersand quoteright parenleft parenright asterisk plus comma "
    "hyphen period slash zero one two three four five six seven eight nine colon semicolon less equal greater "
    f"question at {' '.join(ascii_uppercase)} bracketleft backslash bracketright asciicircum underscore quoteleft "
    f"{' '.join(ascii_lowercase)} braceleft bar braceright asciitilde",
    161: "exclamdown cent sterling fraction yen florin section currency quotesingle quotedblleft guillemotleft "
    "guilsinglleft guilsinglright fi fl - endash dagger daggerdbl periodcentered - paragraph bullet quotesinglbase "
    "quotedblbase quotedblright guillemotright ellipsis perthousand - questiondown - grave acute circumflex tilde "
    "macron breve dotaccent dieresis - ring cedilla - hungarumlaut ogonek caron emdash",
    225: "AE - ordfeminine - - - - Lslash Oslash OE ordmasculine - - - - - ae - - - dotlessi - - lslash oslash oe "
    "germandbls",
}
STANDARD_NAMES = {
    code: name for first, run in _RUNS.items() for code, name in enumerate(run.split(), first) if name != "-"
}
STANDARD_CODES = {name: code for code, name in STANDARD_NAMES.items()}
