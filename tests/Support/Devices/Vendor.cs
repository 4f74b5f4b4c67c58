namespace ExpectGrid.Support.Devices;

/// <summary>The quirks of a vendor's command line, as its manuals and users describe them. In a prompt, {0} is the host name.</summary>
public sealed record Vendor(string Profile)
{
    public static Vendor CiscoIos { get; } = new("cisco_ios") { UserPrompt = "{0}>" };

    public static IReadOnlyList<Vendor> All { get; } =
    [
        CiscoIos,
        new("cisco_nxos")
        {
            AsksUser = "login: ",
            Prompt = "\r{0}# ",
            ConfigPrompt = "\r{0}(config)# ",
            InterfacePrompt = "\r{0}(config-if)# ",
            Pager = "\e[7m--More--\e[m",
            PagerEraser = "\r\e[K",
            Error = "% Invalid command at '^' marker.",
            LogLine = "2026 Jan  5 10:00:01 sw %ETHPORT-5-IF_DOWN_LINK_FAILURE: Interface Ethernet1/2 is down",
        },
        new("cisco_xr")
        {
            Prompt = "RP/0/RP0/CPU0:{0}#",
            ConfigPrompt = "RP/0/RP0/CPU0:{0}(config)#",
            InterfacePrompt = "RP/0/RP0/CPU0:{0}(config-if)#",
            Discard = "abort",
            LogLine = "RP/0/RP0/CPU0:Jan  5 10:00:01.123 UTC: ifmgr[211]: %PKT_INFRA-LINK-3-UPDOWN : Interface Gi0/0/0/2, changed state to Down",
        },
        new("arista_eos")
        {
            UserPrompt = "{0}>",
            InterfacePrompt = "{0}(config-if-Et1)#",
            Pager = "\e[7m --More-- \e[m",
            PagerEraser = "\r\e[K",
            Error = "% Invalid input",
            LogLine = "Jan  5 10:00:01 sw Ebra: %LINEPROTO-5-UPDOWN: Line protocol on Interface Ethernet2, changed state to down",
        },
        new("juniper_junos")
        {
            AsksUser = "login: ",
            Prompt = "\r\n{{master:0}}\r\nops@{0}> ",
            ConfigPrompt = "\r\n{{master:0}}[edit]\r\nops@{0}# ",
            InterfacePrompt = "\r\n{{master:0}}[edit interfaces ge-0/0/1]\r\nops@{0}# ",
            Configure = "configure private",
            End = "exit configuration-mode",
            Discard = "rollback 0",
            NoPaging = "set cli screen-length 0",
            Pager = "---(more 50%)---",
            PagerEraser = "\r                                        \r",
            Error = "unknown command.",
            LogLine = null,
        },
        new("huawei_vrp")
        {
            Prompt = "<{0}>",
            ConfigPrompt = "[~{0}]",
            InterfacePrompt = "[~{0}-GigabitEthernet0/0/1]",
            Configure = "system-view",
            End = "return",
            Discard = "clear configuration candidate",
            NoPaging = "screen-length 0 temporary",
            Pager = "  ---- More ----",
            PagerEraser = "\e[42D                                          \e[42D",
            Error = "Error: Unrecognized command found at '^' position.",
            LoginQuestion = "The password needs to be changed. Change now? [Y/N]: ",
            LogLine = "Jan  5 2026 10:00:01 sw %%01IFNET/4/LINK_STATE(l)[0]:The line protocol IP on GE0/0/2 is DOWN.",
        },
    ];

    public string AsksUser { get; init; } = "Username: ";

    /// <summary>Comes after the password, and must be answered with N.</summary>
    public string? LoginQuestion { get; init; }

    /// <summary>The prompt before <c>enable</c>. Null if there is no such mode.</summary>
    public string? UserPrompt { get; init; }

    public string Prompt { get; init; } = "{0}#";

    public string ConfigPrompt { get; init; } = "{0}(config)#";

    public string InterfacePrompt { get; init; } = "{0}(config-if)#";

    public string Configure { get; init; } = "configure terminal";

    public string End { get; init; } = "end";

    /// <summary>Drops uncommitted lines. Null if a line takes effect at once.</summary>
    public string? Discard { get; init; }

    public string NoPaging { get; init; } = "terminal length 0";

    public string Pager { get; init; } = " --More-- ";

    public string PagerEraser { get; init; } = "\b\b\b\b\b\b\b\b\b\b          \b\b\b\b\b\b\b\b\b\b";

    public string Error { get; init; } = "% Invalid input detected at '^' marker.";

    /// <summary>A log message as the console shows it.</summary>
    public string? LogLine { get; init; } = "*Jan  5 10:00:01.123: %LINK-3-UPDOWN: Interface Gi0/2, changed state to down";

    public static Vendor Of(string profile) => All.Single(vendor => vendor.Profile == profile);
}
