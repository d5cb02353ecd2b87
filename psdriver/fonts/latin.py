"""The glyph names of everyday text. Knowing them saves loading the whole Adobe Glyph List for most documents."""

from fontTools.encodings.StandardEncoding import StandardEncoding

STANDARD_NAMES = {code: name for code, name in enumerate(StandardEncoding) if name != ".notdef"}
STANDARD_CODES = {name: code for code, name in STANDARD_NAMES.items()}

_NAMES = """
space exclam quotedbl numbersign dollar percent ampersand quoteright parenleft parenright asterisk plus comma hyphen
period slash zero one two three four five six seven eight nine colon semicolon less equal greater question at A B C D
E F G H I J K L M N O P Q R S T U V W X Y Z bracketleft backslash bracketright asciicircum underscore quoteleft a b c
d e f g h i j k l m n o p q r s t u v w x y z braceleft bar braceright asciitilde exclamdown cent sterling fraction
yen florin section currency quotesingle quotedblleft guillemotleft guilsinglleft guilsinglright fi fl endash dagger
daggerdbl periodcentered paragraph bullet quotesinglbase quotedblbase quotedblright guillemotright ellipsis
perthousand questiondown grave acute circumflex tilde macron breve dotaccent dieresis ring cedilla hungarumlaut ogonek
caron emdash AE ordfeminine Lslash Oslash OE ordmasculine ae dotlessi lslash oslash oe germandbls Aacute Acircumflex
Adieresis Agrave Aring Atilde Ccedilla Eacute Ecircumflex Edieresis Egrave Eth Iacute Icircumflex Idieresis Igrave
Ntilde Oacute Ocircumflex Odieresis Ograve Otilde Scaron Thorn Uacute Ucircumflex Udieresis Ugrave Yacute Ydieresis
Zcaron aacute acircumflex adieresis agrave aring atilde brokenbar ccedilla copyright degree divide eacute ecircumflex
edieresis egrave eth iacute icircumflex idieresis igrave logicalnot minus mu multiply ntilde oacute ocircumflex
odieresis ograve onehalf onequarter onesuperior otilde plusminus registered scaron thorn threequarters threesuperior
trademark twosuperior uacute ucircumflex udieresis ugrave yacute ydieresis zcaron"""
_CHARACTERS = (
    ' !"#$%&’()*+,-./0123456789:;<=>?@ABCDEFGHIJKLMNOPQRSTUVWXYZ[\\]^_‘abcdefghijklmno'
    "pqrstuvwxyz{|}~¡¢£⁄¥ƒ§¤'“«‹›ﬁﬂ–†‡·¶•‚„”»…‰¿`´ˆ˜¯˘˙¨˚¸˝˛ˇ—ÆªŁØŒºæıłøœßÁÂÄÀÅÃÇÉÊËÈ"
    "ÐÍÎÏÌÑÓÔÖÒÕŠÞÚÛÜÙÝŸŽáâäàåã¦ç©°÷éêëèðíîïì¬−µ×ñóôöò½¼¹õ±®šþ¾³™²úûüùýÿž"
)
_MORE_NAMES = """
Euro notequal infinity lessequal greaterequal partialdiff summation product pi integral Omega radical approxequal Delta
lozenge apple"""

# The 228 glyphs that the text fonts of even the oldest printers have.
IN_EVERY_PRINTER = dict(zip(_NAMES.split(), _CHARACTERS, strict=True))
# And all that the Windows and Macintosh encodings name.
CHARACTERS = IN_EVERY_PRINTER | dict(zip(_MORE_NAMES.split(), "€≠∞≤≥∂∑∏π∫\u2126√≈∆◊\uf8ff", strict=True))
