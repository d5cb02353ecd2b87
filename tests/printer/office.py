"""Additions to the sample PPD, of our own making, in the styles that office printers' PPDs have."""

PJL_LOCK = r"""
*JCLOpenUI *JCLHold/Job Type: PickOne
*OrderDependency: 20 JCLSetup *JCLHold
*DefaultJCLHold: None
*JCLHold None: ""
*JCLHold Private: "@PJL SET HOLD=ON<0A>@PJL SET HOLDTYPE=PRIVATE<0A>"
*JCLCloseUI: *JCLHold
*JCLOpenUI *JCLKey/Key: PickOne
*OrderDependency: 21 JCLSetup *JCLKey
*DefaultJCLKey: None
*JCLKey None: ""
*JCLCloseUI: *JCLKey
*CustomJCLKey True: "@PJL SET HOLDKEY=<22>\1<220A>"
*ParamCustomJCLKey Key: 1 passcode 4 6
*JCLOpenUI *JCLTeam: PickOne
*DefaultJCLTeam: None
*JCLTeam None: ""
*JCLCloseUI: *JCLTeam
*CustomJCLTeam True: "@PJL SET TEAM=<22>\1<220A>"
*ParamCustomJCLTeam Name: 1 string 0 40
"""

TYPED = """
*OpenUI *Mark: PickOne
*DefaultMark: None
*Mark None: ""
*CloseUI: *Mark
*CustomMark True: "/marks 4 1 roll 3 array astore def"
*ParamCustomMark Text: 3 string 0 40
*ParamCustomMark Angle: 1 int -90 90
*ParamCustomMark Size: 2 points 6 144
"""

FOOMATIC = r"""
*cupsFilter: "application/vnd.cups-postscript 0 foomatic-rip"
*FoomaticRIPCommandLine: "printf &quot;%%!PS\n%A%B&quot;%%%%; cat;"
*FoomaticRIPUserEntityMaxLength: 8
*OpenUI *JobType: PickOne
*FoomaticRIPOption JobType: enum CmdLine A
*OrderDependency: 110 AnySetup *JobType
*DefaultJobType: Normal
*JobType Normal: "%% FoomaticRIPOptionSetting: JobType=Normal"
*FoomaticRIPOptionSetting JobType=Normal: ""
*JobType LockedPrint: "%% FoomaticRIPOptionSetting: JobType=LockedPrint"
*FoomaticRIPOptionSetting JobType=LockedPrint: "/lock[(&user;) &&
(20`date +%y%m%d%R | sed 's/://'`) key]def\n"
*JobType HoldPrint: "%% FoomaticRIPOptionSetting: JobType=HoldPrint"
*FoomaticRIPOptionSetting JobType=HoldPrint: "(`whoami`) pop\n"
*CloseUI: *JobType
*OpenUI *LockedPrintPassword: PickOne
*FoomaticRIPOption LockedPrintPassword: password CmdLine A
*FoomaticRIPOptionMaxLength LockedPrintPassword:8
*FoomaticRIPOptionAllowedChars LockedPrintPassword: "0-9"
*OrderDependency: 100 AnySetup *LockedPrintPassword
*FoomaticRIPOptionPrototype LockedPrintPassword: "/key(%s)def\n"
*DefaultLockedPrintPassword: None
*LockedPrintPassword None: "/key()def\n"
*CloseUI: *LockedPrintPassword
*CustomLockedPrintPassword True: ""
*ParamCustomLockedPrintPassword Password: 1 password 4 8
"""


def menu(keyword, *choices, code="({keyword} {choice})pop"):
    lines = [f"*OpenUI *{keyword}: PickOne", f"*Default{keyword}: {choices[0].partition('/')[0]}"]
    for choice in choices:
        lines.append(f'*{keyword} {choice}: "{code.format(keyword=keyword, choice=choice.partition("/")[0])}"')
    return "\n".join([*lines, f"*CloseUI: *{keyword}\n"])


HPPS = '*cupsFilter: "application/vnd.cups-postscript 0 hpps"\n*HPAccountingInfo: "1"\n'
HPPS += menu("HPPinPrnt", "False", "True", code="%%") + menu("HPEasyColor", "True", "Vivid", code="")
HPPS += "".join(menu(f"HP{place}Digit", *"0123456789", code="%%") for place in ("FI", "SE", "TH", "FT"))
NO_JCL = ("*JCLToPSInterpreter", "*Unknown")
