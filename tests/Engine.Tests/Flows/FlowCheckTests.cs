namespace ExpectGrid.Engine.Tests.Flows;

public sealed class FlowCheckTests
{
    [Theory]
    [InlineData("- rnu: ls", "2:3", "Did you mean 'run'?")]
    [InlineData("- run: ls\n  timeuot: 5s", "3:3", "Did you mean 'timeout'?")]
    [InlineData("- run: ls\n  timeout: soon", "3:12", "a time such as")]
    [InlineData("- run: ls\n  expect: x", "3:3", "Put '- ' before 'expect'")]
    [InlineData("- run: ls {{ vaule }}", "2:14", "Did you mean 'value'?")]
    [InlineData("- run: ls {{ value | upcas }}", "2:22", "Did you mean 'upcase'?")]
    [InlineData("- {run: ls, save: out}\n- print: '{{ out.exitcode }}'", "3:14", "Did you mean 'exit_code'?")]
    [InlineData("- sendline: {{ value }}", "2:13", "Put quotes around")]
    [InlineData("- expect: {regex: '(a'}", "2:19", "regex")]
    [InlineData("- expect: {text: a, then: contnue}", "2:27", "Did you mean 'continue'?")]
    [InlineData("- key: contrl-c", "2:8", "is not a key")]
    [InlineData("- print: '{{ secrets.key }}'", "2:14", "A secret cannot stand here")]
    [InlineData("- {run: ls, parse: {textfsm: gone}}", "2:30", "no file 'gone'")]
    [InlineData("- {run: ls, mode: configur}\nprofile: frr", "2:19", "Did you mean 'configure'?")]
    [InlineData("- run: ls\nprofile: cisco-ios", "3:10", "cisco_ios")]
    [InlineData("- run: ls\ntarget: telnet://db1", "2:3", "needs a profile")]
    [InlineData("- download: a\ntarget: telnet://db1", "2:3", "needs an ssh:// target")]
    [InlineData("- run: ls\ntarget: ssh://ops@other", "3:9", "each would run on this one target")]
    [InlineData("- run:\u00A0ls\n  save: out", "2:1", "no-break space")]
    [InlineData("- run: ls\nencoding: klingon", "3:11", "klingon")]
    public void A_mistake_is_given_with_its_place_and_a_remedy(string steps, string place, string remedy)
    {
        var problem = Assert.Single(Rehearsed.Of($"steps:\n{steps}").Problems);
        Assert.StartsWith($"f:{place}: ", problem);
        Assert.Contains(remedy, problem);
    }

    [Fact]
    public void One_target_may_serve_all_hosts_if_the_steps_tell_them_apart() =>
        Assert.Equal(["run ping 'db1'"], Rehearsed.Of("target: ssh://bastion\nsteps: [run: 'ping {{ host }}']") is { Problems: [] } fine ? fine.Lines : []);

    [Fact]
    public void One_check_finds_the_mistakes_of_several_steps() => Assert.Equal(["f:1:7", "f:3:3", "f:4:10"], Rehearsed.Of("cols: 0\nsteps:\n- rnu: a\n- sleep: b").Problems.Select(problem => problem.Split(": ")[0]));

    [Theory]
    [InlineData("value > 9", "10", true)]
    [InlineData("value >= 90", "85%", false)]
    [InlineData("value == 22", "22", true)]
    [InlineData("value == '1.1'", "1.10", false)]
    [InlineData("value", "no", false)]
    [InlineData("missing == nil and value contains 'b'", "abc", true)]
    public void A_condition_reads_text_as_people_mean_it(string condition, string value, bool holds)
    {
        var rehearsed = Rehearsed.Of($"steps:\n- print: yes\n  when: {condition}", value);
        Assert.Equal((0, holds ? 1 : 0), (rehearsed.Problems.Count, rehearsed.Lines.Count));
    }

    [Fact]
    public void Deep_and_expanding_yaml_is_refused()
    {
        Assert.Contains("nested more than", Rehearsed.Of("steps: " + new string('[', 500_000)).Problems[0]);
        Assert.Contains("larger than the limit", Rehearsed.Of(new string(' ', 2 << 20)).Problems[0]);
        var doubling = Enumerable.Range(1, 12).Select(level => $"a{level}: &a{level} [{string.Join(", ", Enumerable.Repeat($"*a{level - 1}", 9))}]\n");
        Assert.Contains("Aliases expand", Rehearsed.Of("a0: &a0 x\n" + string.Concat(doubling)).Problems[0]);
    }
}
