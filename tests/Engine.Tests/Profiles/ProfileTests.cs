using ExpectGrid.Engine.Profiles;

namespace ExpectGrid.Engine.Tests.Profiles;

public sealed class ProfileTests
{
    [Fact]
    public void The_built_in_profiles_load_under_their_names() => Assert.Equal(
        ["arista_eos", "cisco_ios", "cisco_nxos", "cisco_xr", "frr", "generic", "huawei_vrp", "juniper_junos", "posix"],
        ProfileCatalog.Names.Select(name => ProfileCatalog.Named(name).Name));

    [Fact]
    public void An_unknown_name_suggests_the_nearest() =>
        Assert.Contains("Did you mean 'cisco_ios'?", Assert.Throws<EngineException>(() => ProfileCatalog.Named("cisco-ios")).Message);

    [Theory]
    [InlineData(true, "r1>", "sw-1.lab(config-if)# ", "<core>", "[~core-Gi0/0/1]", "ops@fw1> ", "[admin@gw] > ", "FG100 (global) # ", "(Main Controller) >", "HP Switch#")]
    [InlineData(true, "$ ", "/ # ", "ops@db1:~/src$ ", "[ops@db1 ~]$ ", "db1% ", "RP/0/RP0/CPU0:r1#", "*A:pe1# ", "-> ", ">>> ")]
    [InlineData(false, "####", "# Welcome #", "Gi1 link to sw1#", "100%", "done 5 %", "[OK]", "[confirm]", "[y/n]", "Password:", "Continue? [yes]", "--More--")]
    public void The_generic_profile_tells_prompts_from_other_lines(bool isPrompt, params string[] lines) =>
        Assert.All(lines, line => Assert.Equal(isPrompt, ProfileCatalog.Named("generic").Prompt.IsMatch(line)));

    [Fact]
    public void A_profile_adds_to_the_regexes_that_it_extends_and_replaces_the_rest()
    {
        var profile = ProfileCatalog.FromYaml("extends: cisco_ios\nerrors: ^Denied\nsetup: []\npace: {bytes: 8, delay: 20ms}\nmodes:\n  configure: {enter: configure exclusive}\n");
        Assert.Equal(("cisco_ios", (8, TimeSpan.FromMilliseconds(20))), (profile.Name, profile.Pace));
        Assert.All(["Denied", "% Invalid input"], line => Assert.Contains(profile.Errors, error => error.IsMatch(line)));
        Assert.Empty(profile.Setup);
        Assert.Equal(["configure exclusive/end", "enable/disable", "/"], profile.Lineage(profile.ModeOf("r1(config)#")).Select(mode => $"{mode.Enter}/{mode.Leave}"));
    }

    [Theory]
    [InlineData("", 1, "no 'prompt'")]
    [InlineData("name: a\npromt: x>", 2, "Did you mean 'prompt'?")]
    [InlineData("name: a\nprompt: '(x>'", 2, "not valid")]
    [InlineData("name: a\nprompt: #", 2, "in quotes")]
    [InlineData("name: a\nprompt: .*", 2, "matches an empty line")]
    [InlineData("name: a\nprompt: [>#]", 2, "in quotes")]
    [InlineData("\nextends: cisco_io", 2, "Did you mean 'cisco_ios'?")]
    [InlineData("extends: frr\nlogin:\n  questions:\n    - prompt: ok", 4, "'sendline'")]
    [InlineData("extends: frr\nline_ending: enter", 2, "cr, lf or crlf")]
    [InlineData("extends: frr\npace: {delay: slow}", 2, "a time")]
    [InlineData("extends: frr\nmodes:\n  user:\n    from: configure", 4, "no earlier mode 'configure'")]
    [InlineData("extends: frr\nmodes:\n  bgp: {prompt: router, from: configure, enter: router bgp}", 3, "'leave' is missing")]
    [InlineData("extends: frr\ntext_commands: ^banner", 2, "(?<end>")]
    [InlineData("extends: posix\nerrors: denied", 2, "no effect")]
    public void A_broken_profile_names_its_line(string yaml, int line, string cause)
    {
        var error = Assert.Throws<EngineException>(() => ProfileCatalog.FromYaml(yaml, "p.yaml"));
        Assert.Equal("INVALID_PROFILE", error.Reason);
        Assert.StartsWith($"p.yaml:{line}:", error.Message);
        Assert.Contains(cause, error.Message);
    }
}
