using System.Text;
using ExpectGrid.Engine.Inventories;

namespace ExpectGrid.Engine.Tests.Inventories;

public sealed class InventoryTests : IDisposable
{
    private const string Table = "host,user,site\ndb1,ops,Zürich\ndb2:2222,,São Paulo\n";

    private const string Ini = """
        [web]
        web[08:10] site="São Paulo"

        [db]
        db-[a:b]:2222
        main ansible_host=2001:db8::1 ansible_user=root site=Köln  # the first

        [prod:children]
        db

        [prod:vars]
        site=prod  # unless a host has its own
        Ansible_User=ops

        [all:vars]
        site=anywhere
        """;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_list_takes_users_ports_and_IPv6() => Assert.Equal(
        [("db1", null, null), ("db2", 2222, "ops"), ("::1", null, null), ("2001:db8::1", 22, "a@b"), ("fe80::1%eth0", null, null)],
        Read("hosts", "# ours\ndb1\n\n  ops@db2:2222 \n::1\na@b@[2001:db8::1]:22\nfe80::1%eth0\ndb1\n").Select(host => (host.Host, host.Port, host.User)));

    [Fact]
    public void Ansibles_two_formats_give_the_same_hosts_with_the_nearest_variables()
    {
        string[] expected =
        [
            "web08 web08 web São Paulo", "web09 web09 web São Paulo", "web10 web10 web São Paulo",
            "db-a ops@db-a:2222 prod,db prod", "db-b ops@db-b:2222 prod,db prod", "main root@2001:db8::1 prod,db Köln",
        ];
        Assert.Equal(expected, Read("hosts", Ini).Select(Describe));
        Assert.Equal(expected, Read("hosts.yml", """
            all:
              vars: {site: anywhere}
              children:
                web:
                  hosts:
                    web[08:10]: {site: São Paulo}
                prod:
                  vars: {site: prod, ansible_user: ops}
                  children:
                    db:
                      hosts:
                        db-[a:b]: {ansible_port: 2222}
                        main: {ansible_host: "2001:db8::1", ansible_user: root, site: Köln}
            """).Select(Describe));
    }

    [Fact]
    public void Files_of_variables_beside_the_inventory_count_and_a_vault_is_never_tried_as_a_password()
    {
        _folder.Write("group_vars/core.yml", "site: group\nansible_network_os: cisco.ios.ios\nansible_password: !vault |\n  $ANSIBLE_VAULT;1.1;AES256\n  3132\n");
        _folder.Write("host_vars/r2/main.yaml", "site: own\nansible_password: plain");
        Assert.Equal(
            [("group", "cisco_ios", null), ("own", "cisco_ios", "plain")],
            Read("hosts", "[core]\nr[1:2]").Select(host => ((string?)host.Variables["site"], host.Profile, (string?)host.Variables.GetValueOrDefault("password"))));
    }

    [Theory]
    [InlineData("web", "web08 web09 web10")]
    [InlineData("prod,!main", "db-a db-b")]
    [InlineData("WEB1?, main", "web10 main")]
    [InlineData("all:&db:!*-a", "db-b main")]
    [InlineData("2001:db8::1", "main")]
    public void A_limit_picks_hosts_and_groups(string limit, string names) => Assert.Equal(names.Split(' '), Inventory.Limit(Read("hosts", Ini), limit).Select(host => host.Name));

    [Fact]
    public void A_misspelt_exclusion_is_refused_and_does_not_run_everywhere() =>
        Assert.Contains("Did you mean 'prod'?", Assert.Throws<EngineException>(() => Inventory.Limit(Read("hosts", Ini), "!prdo")).Message);

    [Theory]
    [InlineData("host;user;site\r\ndb1;ops;Zürich\r\ndb2:2222;;São Paulo")]
    [InlineData("sep=;\nHOST; User ;\"Site\";;\n;;;;\ndb1 ; ops ; Zürich;;\n\ndb2:2222;;São Paulo;;\n")]
    [InlineData("Our hosts, by site\t\t\n\nHost\tUser\tPort\tSite\ndb1\tops\t\tZürich\ndb2\t\t2222.0\tSão Paulo\n")]
    [InlineData("host,user,site\rdb1,ops,Zürich\rhost,user,site\r# db3,,\rdb2:2222,,São Paulo\rdb1,ops,Zürich\r")]
    public void A_table_as_a_spreadsheet_saves_it_equals_the_clean_one(string text) => Assert.Equal(Read("clean.csv", Table).Select(Describe), Read("saved.csv", text).Select(Describe));

    [Theory, InlineData(65001, true), InlineData(1200, true), InlineData(1200, false), InlineData(1201, true), InlineData(12000, true), InlineData(1252, false)]
    public void Any_usual_encoding_gives_the_same_hosts(int codePage, bool withMark)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(codePage) ?? Encoding.GetEncoding(codePage);
        foreach (var text in (string[])[Table, Ini])
        {
            File.WriteAllBytes(_folder.PathOf("saved"), [.. withMark ? encoding.GetPreamble() : [], .. encoding.GetBytes(text.ReplaceLineEndings("\r\n"))]);
            Assert.Equal(Read("clean", text).Select(Describe), Inventory.Read(_folder.PathOf("saved")).Select(Describe));
        }
    }

    [Fact]
    public void One_byte_from_another_editor_does_not_spoil_its_line()
    {
        File.WriteAllBytes(_folder.PathOf("hosts.csv"), [.. "host,site\ndb1,Zürich caf"u8, 0xE9]);
        Assert.Equal("Zürich café", (string?)Inventory.Read(_folder.PathOf("hosts.csv"))[0].Variables["site"]);
    }

    [Theory, InlineData(936, "北京"), InlineData(1251, "Москва")]
    public void Another_code_page_is_refused_and_not_misread(int codePage, string site)
    {
        File.WriteAllBytes(_folder.PathOf("hosts.csv"), CodePagesEncodingProvider.Instance.GetEncoding(codePage)!.GetBytes($"host,site\ndb1,{site}"));
        Assert.Matches("hosts.csv:2:1: .* Save the file as UTF-8", Assert.Throws<EngineException>(() => Inventory.Read(_folder.PathOf("hosts.csv"))).Message);
    }

    [Theory]
    [InlineData("h.yml", "all:\n  hosts:\n    a:\n\tb:", "4:1: This is not valid YAML")]
    [InlineData("h.csv", "address,user\ndb1,ops", "1:1: The table has no 'host' column")]
    [InlineData("h.csv", "host,site\ndb1,Köln, Nord", "2:1: The row has 3 cells")]
    [InlineData("h.csv", "host,site\ndb1,a\ndb1,b", "3:1: 'db1' is also on line 2")]
    [InlineData("h.csv", "host,port\ndb1:22,23", "2:1: The host has port 22")]
    [InlineData("h.csv", "host,disks\ndb1,2\nTotal,2", "3:1: The row 'Total' looks like a sum")]
    [InlineData("h.csv", "host,site\ndb1,\"open\ndb2,b", "2:1: A quoted cell never ends")]
    [InlineData("h", "db1\n-oProxyCommand=x", "2:1: '-oProxyCommand=x' is not a host")]
    [InlineData("h", "db1:70000", "1:1: '70000' is not a port")]
    [InlineData("h", "r[0:999][0:999]", "1:1: The inventory has more than 100000 hosts")]
    [InlineData("h", "[a]\nx\n[a:children]\nb\n[b:children]\na", "among its own children")]
    public void An_ambiguous_or_broken_file_is_refused_with_its_line(string name, string text, string message) =>
        Assert.Contains(message, Assert.Throws<EngineException>(() => Read(name, text)).Message);

    private static string Describe(InventoryHost host) => $"{host.Name} {new HostAddress(host.Host, host.Port, host.User)} {string.Join(',', host.Groups)} {host.Variables["site"]}";

    private IReadOnlyList<InventoryHost> Read(string name, string text) => Inventory.Read(_folder.Write(name, text));
}
