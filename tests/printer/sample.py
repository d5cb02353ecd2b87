"""A PPD of our own making, with one of everything."""

from psdriver.printer.ppd import read_ppd

PPD = """*PPD-Adobe: "4.3"
*% A comment: with a "quote
*FormatVersion: "4.3"
*FileVersion: "1.0"
*LanguageVersion: English
*LanguageEncoding: ISOLatin1
*PCFileName: "SAMPLE.PPD"
*Manufacturer: "Sample"
*Product: "(Sample 100)"
*ModelName: "Sample 100"
*ShortNickName: "Sample 100"
*NickName: "Sample 100"
*PSVersion: "(2014.108) 1"
*LanguageLevel: "2"
*FreeVM: "900000"
*VMOption Small: "900000"
*VMOption Large: "5000000"
*TTRasterizer: Type42
*Protocols: PJL TBCP
*LandscapeOrientation: Plus90
*JCLBegin: "<1B>%-12345X@PJL JOB<0A>"
*JCLToPSInterpreter: "@PJL ENTER LANGUAGE = POSTSCRIPT<0A>"
*JCLEnd: "<1B>%-12345X@PJL EOJ<0A><1B>%-12345X"
*JobPatchFile 1: "(patch) pop"
*OpenGroup: InstallableOptions/Installed
*OpenUI *Duplexer/Duplex unit: Boolean
*DefaultDuplexer: True
*Duplexer True: ""
*Duplexer False: ""
*CloseUI: *Duplexer
*OpenUI *Feeder/Envelope feeder: Boolean
*DefaultFeeder: False
*Feeder True: ""
*Feeder False: ""
*CloseUI: *Feeder
*OpenUI *Option9/Memory: PickOne
*DefaultOption9: Small
*Option9 Small: ""
*Option9 Large: ""
*CloseUI: *Option9
*CloseGroup: InstallableOptions
*UIConstraints: *Duplexer False *Duplex
*UIConstraints: *Feeder False *InputSlot Envelope
*UIConstraints: *MediaType Film *Duplex
*UIConstraints: *Nonexistent True *Duplex
*JCLOpenUI *JCLEconomy/Save toner: Boolean
*OrderDependency: 10 JCLSetup *JCLEconomy
*DefaultJCLEconomy: False
*JCLEconomy True: "@PJL SET ECONOMODE = ON<0A>"
*JCLEconomy False: "@PJL SET ECONOMODE = OFF<0A>"
*JCLCloseUI: *JCLEconomy
*OpenUI *Duplex/Two sides: PickOne
*OrderDependency: 50 AnySetup *Duplex
*DefaultDuplex: None
*Duplex None/Off: "<</Duplex false>> setpagedevice"
*Duplex DuplexNoTumble/Long: "<</Duplex true /Tumble false>> setpagedevice"
*Duplex DuplexTumble/Short: "<</Duplex true /Tumble true>> setpagedevice"
*CloseUI: *Duplex
*OpenUI *Collate: Boolean
*OrderDependency: 60 AnySetup *Collate
*DefaultCollate: False
*Collate True: "<</Collate true>> setpagedevice"
*Collate False: "<</Collate false>> setpagedevice"
*CloseUI: *Collate
*OpenUI *PageSize: PickOne
*OrderDependency: 30 AnySetup *PageSize
*DefaultPageSize: Letter
*PageSize Letter/8.5" x 11": "
    <</PageSize [612 792]>> % the size
    setpagedevice"
*End
*PageSize A4: "<</PageSize [595 842]>> setpagedevice"
*PageSize Legal: "<</PageSize [612 1008]>> setpagedevice"
*CloseUI: *PageSize
*OpenUI *PageRegion: PickOne
*OrderDependency: 40 AnySetup *PageRegion
*DefaultPageRegion: Letter
*PageRegion Letter: "<</PageSize [612 792]>> setpagedevice"
*PageRegion A4: "<</PageSize [595 842]>> setpagedevice"
*PageRegion Legal: "<</PageSize [612 1008]>> setpagedevice"
*CloseUI: *PageRegion
*OpenUI *InputSlot: PickOne
*OrderDependency: 20 DocumentSetup *InputSlot
*DefaultInputSlot: Upper
*InputSlot Upper: "(upper) pop"
*InputSlot Side: "(side) pop"
*InputSlot Envelope: "(envelope) pop"
*CloseUI: *InputSlot
*RequiresPageRegion Side: True
*OpenUI *MediaType: PickOne
*OrderDependency: 25.5 AnySetup *MediaType
*DefaultMediaType: Plain
*MediaType Plain: ""
*MediaType Film: "1 2 3 nosuchoperator"
*CloseUI: *MediaType
*OpenUI *Resolution: PickOne
*OrderDependency: 5 Prolog *Resolution
*DefaultResolution: 600dpi
*Resolution 600dpi: "(600) pop"
*Resolution 300dpi: "(300) pop"
*CloseUI: *Resolution
*OpenUI *Stamp: Boolean
*OrderDependency: 10 PageSetup *Stamp
*DefaultStamp: False
*Stamp True: "(stamp) pop"
*Stamp False: ""
*CloseUI: *Stamp
*OpenUI *OutputBin: PickOne
*DefaultOutputBin: Top
*OutputBin Top: ""
*OutputBin Rear: ""
*CloseUI: *OutputBin
*PageStackOrder Rear: Reverse
*DefaultImageableArea: Letter
*ImageableArea Letter: "10 20 602 772"
*ImageableArea A4: "10 20 585 822"
*ImageableArea Legal: "10 20 602 988"
*DefaultPaperDimension: Letter
*PaperDimension Letter: "612 792"
*PaperDimension A4: "595 842"
*PaperDimension Legal: "612 1008"
*HWMargins: 10 20 10 20
*CustomPageSize True: "pop pop pop exch 2 array astore <</PageSize 3 -1 roll>> setpagedevice"
*ParamCustomPageSize Width: 2 points 200 612
*ParamCustomPageSize Height: 1 points 300 1008
*ParamCustomPageSize WidthOffset: 3 points 0 0
*ParamCustomPageSize HeightOffset: 4 points 0 0
*ParamCustomPageSize Orientation: 5 int 0 3
*Font Helvetica: Standard "(001.006)" Standard ROM
*Font Courier: Standard "(002.004)" Standard ROM
"""


def write_sample(folder, *replacements, extra=""):
    text = PPD + extra
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    path = folder / "sample.ppd"
    path.write_text(text, "latin-1")
    return path


def sample(folder, *replacements, extra=""):
    return read_ppd(write_sample(folder, *replacements, extra=extra))
