using System.Net;
using ExpectGrid.Contracts;
using ExpectGrid.Protocol;

namespace ExpectGrid.Grid.Tests.Connecting;

/// <summary>The rules as a function. Nothing is dialled.</summary>
public sealed class TargetRulesTests
{
    [Theory]
    [InlineData("", "db1", "10.0.0.1", null)]
    [InlineData("", "db1", "169.254.1.1", "link-local")]
    [InlineData("", "db1", "::ffff:169.254.1.1", "link-local")]
    [InlineData("", "db1", "fe80::1%1", "link-local")]
    [InlineData("", "db1", "127.9.9.9", "loopback")]
    [InlineData("", "db1", "0.0.0.0", "loopback")]
    [InlineData("", "db1", "::", "loopback")]
    [InlineData("", "db1", "::1", "loopback")]
    [InlineData("* 0.0.0.0/0 db1", "db1", "127.0.0.1", "loopback")]
    [InlineData("127.0.0.0/8", "db1", "127.0.0.1", null)]
    [InlineData("localhost:22", "localhost", "::1", null)]
    [InlineData("localhost", "localhost", "169.254.1.1", "link-local")]
    [InlineData("169.254.1.0/24", "db1", "169.254.1.1", null)]
    [InlineData("10.0.0.0/8:20-22", "db1", "10.0.0.1", null)]
    [InlineData("10.0.0.0/8:23", "db1", "10.0.0.1", "no rule")]
    [InlineData("[fd00::/8]:22", "db1", "fd00::1", null)]
    [InlineData("fd00::1", "db1", "fd00::2", "no rule")]
    [InlineData("*.Example.com", "DB1.example.com.", "10.0.0.1", null)]
    [InlineData("*.example.com", "db1.example.com.test", "10.0.0.1", "no rule")]
    [InlineData("*.example.com !10.9.0.0/16", "db1.example.com", "::ffff:10.9.0.1", "'!10.9.0.0/16' denies")]
    [InlineData("!db2", "db1", "10.0.0.1", null)]
    [InlineData("!*:22", "10.0.0.1", "10.0.0.1", "denies")]
    [InlineData("", "db1", null, null)]
    [InlineData("db? !10.9.0.0/16", "db1", null, null)]
    [InlineData("10.0.0.0/8", "db1", null, "behind a jump host")]
    [InlineData("* !10.9.0.0/16", "db1", null, "behind a jump host")]
    public void A_target_on_port_22_is_judged_by_its_name_and_its_address(string rules, string host, string? address, string? refusal)
    {
        var found = TargetRules.Parse(rules.Split(' ', StringSplitOptions.RemoveEmptyEntries)).Refusal(host, address is null ? null : IPAddress.Parse(address), 22, guardLoopback: true);
        Assert.True(refusal is null ? found is null : found?.Contains(refusal, StringComparison.Ordinal), found ?? "It is allowed.");
    }

    [Fact]
    public void The_local_grid_reaches_its_loopback() => Assert.Null(TargetRules.Parse([]).Refusal("localhost", IPAddress.Loopback, 22, guardLoopback: false));

    [Theory]
    [InlineData("")]
    [InlineData("!")]
    [InlineData("ssh://db1")]
    [InlineData("db1, db2")]
    [InlineData("db1:0")]
    [InlineData("db1:23-22")]
    [InlineData("db1:70000")]
    [InlineData("10.0.0.*")]
    [InlineData("10.1")]
    [InlineData("010.0.0.1")]
    [InlineData("10.0.0.1/8")]
    [InlineData("10.0.0.0/33")]
    public void A_rule_that_could_be_misread_is_refused(string rule) => Assert.Equal("INVALID_TARGET_RULE", Assert.Throws<CallException>(() => TargetRules.Parse([rule])).Reason);
}
