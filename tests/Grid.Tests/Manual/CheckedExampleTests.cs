using System.Text.RegularExpressions;
using ExpectGrid.Cli;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace ExpectGrid.Grid.Tests.Surface;

/// <summary>The examples of the README and the manual. Most name hosts that do not exist, so they are compiled, parsed or checked.</summary>
public sealed class DocExampleTests(SharedGrid grid)
{
    // What a page has introduced before its fragments.
    private const string Context = """
        global using System;
        global using ExpectGrid;
        partial class Program
        {
            static GridClient grid = null!;
            static GridSession shell = null!, primary = null!, standby = null!;
            static long offset = 0;
        }
        """;

    private static readonly string[] Pages = ["README.md", .. Directory.GetFiles(Repository.PathOf("docs"), "*.md").Select(file => $"docs/{Path.GetFileName(file)}")];

    [Fact]
    public void Each_csharp_example_compiles()
    {
        var references = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator)
            .Where(file => Regex.IsMatch(Path.GetFileName(file), @"^(System\.|ExpectGrid\.Client\.)")).Select(file => MetadataReference.CreateFromFile(file)).ToList();
        Assert.All(Blocks("csharp"), block => Assert.Empty(CSharpCompilation
            .Create("example", [CSharpSyntaxTree.ParseText(block.Text, path: block.Page), CSharpSyntaxTree.ParseText(Context)], references, new(OutputKind.ConsoleApplication, nullableContextOptions: NullableContextOptions.Enable))
            .GetDiagnostics().Where(found => found.Severity == DiagnosticSeverity.Error || (found.Severity == DiagnosticSeverity.Warning && found.Location.SourceTree?.FilePath == block.Page))));
    }

    [Fact]
    public void Each_command_line_is_accepted()
    {
        const string word = """(?:'[^']*'|"[^"\n]*"|[^\s'"|>#)]+)""";
        var lines = (
            from block in Blocks("sh|console|python").Select(block => block.Text).Concat(Pages.SelectMany(page => Regex.Matches(Read(page), @"(?<=\n\n)(    .*\n)+").Select(indented => indented.Value)))
            from call in Regex.Matches(block, $"""(?m)(?:^ *(?:\$ )?|[(|] ?"?|-- )(?:expectgrid|dotnet run --project src/Cli --)(?: +({word}+))+""")
            select call.Groups[1].Captures.Select(found => found.Value.Trim('\'', '"')).ToArray()).ToList();

        Assert.Contains(lines, line => line is ["gateway", ..]);
        Assert.Contains(lines, line => line is ["job", "run", "examples/quickstart.yaml"]);
        Assert.All(lines, line => Assert.Equal(line[0], CommandLine.Parse(line, Cli.Verbs.All()).Tokens[0].Value));
    }

    /// <summary>The one overlay for Kubernetes is built by deploy/k8s/lint.</summary>
    [Fact]
    public async Task Each_flow_and_profile_passes_its_check()
    {
        using var folder = new TempFolder();
        foreach (var (page, text) in Blocks("yaml").Where(block => block.Page != "docs/kubernetes.md"))
        {
            var file = folder.Write($"{Path.GetFileNameWithoutExtension(page)}.yaml", text);
            (await grid.RunAsync(text.Contains("steps:", StringComparison.Ordinal) ? ["job", "check", file, "-i", "db1,"] : ["profile", file])).Exits(0);
        }
    }

    private static string Read(string page) => File.ReadAllText(Repository.PathOf(page));

    private static List<(string Page, string Text)> Blocks(string languages)
    {
        var blocks = Pages.SelectMany(page => Regex.Matches(Read(page), $"(?ms)^```(?:{languages})\n(.*?)^```").Select(block => (page, block.Groups[1].Value))).ToList();
        Assert.NotEmpty(blocks);
        return blocks;
    }
}
