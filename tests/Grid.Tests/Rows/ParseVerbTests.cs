using System.Text;
using ExpectGrid.Cli.Rows;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Grid.Tests.Rows;

public sealed class ParseVerbTests : IDisposable
{
    private const string Template = "Value Key PORT (\\S+)\nValue List VLAN (\\d+)\n\nStart\n  ^port -> Continue.Record\n  ^port ${PORT}\n  ^ vlan ${VLAN}\n";
    private const string Output = "port café\n vlan 1\n vlan 20\nport e1\nspeed e1 10G\n";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("--json", """[{"port":"café","vlan":["1","20"]},{"port":"e1","vlan":[]}]""" + "\n")]
    [InlineData("--csv", "port,vlan\ncafé,\"1, 20\"\ne1,\n")]
    [InlineData("-", "PORT  VLAN\ncafé  1, 20\ne1    -\n")]
    public async Task Standard_input_is_printed_as_json_csv_or_a_table(string form, string printed) =>
        Assert.Equal(printed, (await ParseAsync("--textfsm", _folder.Write("t.textfsm", Template), form)).Exits(0).Output);

    [Fact]
    public async Task Files_saved_on_Windows_give_the_same_rows()
    {
        File.WriteAllText(_folder.PathOf("t"), Template.ReplaceLineEndings("\r\n"), Encoding.Unicode);
        File.WriteAllText(_folder.PathOf("in"), Output.ReplaceLineEndings("\r\n"), Encoding.Latin1);
        Assert.StartsWith("port,vlan\ncafé,\"1, 20\"\n", (await ParseAsync("--textfsm", _folder.PathOf("t"), _folder.PathOf("in"), "--csv")).Exits(0).Output);
    }

    [Fact]
    public async Task An_index_chooses_and_joins_templates_by_platform_and_shortened_command()
    {
        _folder.Write("templates/index", "# Ours\nTemplate, Hostname, Platform, Command\n\nno.textfsm, .*, other, sh[[ow]] po[[rts]]\na.textfsm:b.textfsm, .*, acme_(os|xe), sh[[ow]] po[[rts]]\n");
        _folder.Write("templates/a.textfsm", Template);
        _folder.Write("templates/b.textfsm", "Value Key PORT (\\S+)\nValue SPEED (\\S+)\n\nStart\n  ^speed ${PORT} ${SPEED} -> Record\n");
        var found = await ParseAsync("--textfsm", _folder.Path, "--platform", "acme_os", "--command", "sho  port", "--csv");
        Assert.Equal("port,vlan,speed\ncafé,\"1, 20\",\ne1,,10G\n", found.Exits(0).Output);
        (await ParseAsync("--textfsm", _folder.Path, "--platform", "acme_os", "--command", "show clock")).Refuses("no template for 'show clock'");
        (await ParseAsync("--textfsm", _folder.Path)).Refuses("--platform and --command");
    }

    [Fact]
    public async Task Bad_input_names_its_cause()
    {
        (await ParseAsync("--textfsm", _folder.Write("t.textfsm", Template + "  ^x -> Recrod\n"))).Refuses("t.textfsm:8:", "'Record'");
        (await ParseAsync("--table", _folder.PathOf("missing"))).Refuses("no file");
        (await ParseAsync("--table", "--regex", "x")).Refuses("only one");
    }

    [Theory]
    [InlineData("=1+1", "'=1+1")]
    [InlineData(" @SUM(A1)", "' @SUM(A1)")]
    [InlineData("-2+3", "'-2+3")]
    [InlineData("a;=1", "\"a;=1\"")]
    [InlineData("say \"hi\"\nthen", "\"say \"\"hi\"\"\nthen\"")]
    [InlineData("-3.5", "-3.5")]
    [InlineData("--", "--")]
    [InlineData("", "\"\"")]
    public void A_value_stays_text_in_a_spreadsheet(string value, string field) => Assert.Equal($"a\n{field}\n", RowWriter.ToCsv(["a"], [[value]]));

    private static Task<ProcessResult> ParseAsync(params string[] arguments) => ChildProcess.RunAsync(new(TestGrid.Program, ["parse", .. arguments]), Output);
}
