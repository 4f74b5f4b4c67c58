using System.Reflection;
using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace ExpectGrid.Grid.Tests.Manual;

/// <summary>The examples that are no command lines are compiled or checked. Each other one must be named by a test.</summary>
public sealed class CheckedExampleTests(SharedGrid grid)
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

    [Fact]
    public void Each_csharp_example_compiles()
    {
        var references = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator)
            .Where(file => Regex.IsMatch(Path.GetFileName(file), @"^(System\.|ExpectGrid\.Client\.)")).Select(file => MetadataReference.CreateFromFile(file)).ToList();
        Assert.All(Pages.In("csharp"), block => Assert.Empty(CSharpCompilation
            .Create("example", [CSharpSyntaxTree.ParseText(block.Text, path: block.Page), CSharpSyntaxTree.ParseText(Context)], references, new(OutputKind.ConsoleApplication, nullableContextOptions: NullableContextOptions.Enable))
            .GetDiagnostics().Where(found => found.Severity == DiagnosticSeverity.Error || (found.Severity == DiagnosticSeverity.Warning && found.Location.SourceTree?.FilePath == block.Page))));
    }

    [Fact]
    public void Each_other_example_has_a_test()
    {
        var tested = typeof(Pages).Assembly.GetTypes().SelectMany(type => type.GetMethods())
            .SelectMany(test => test.GetCustomAttributes<ExampleAttribute>()).SelectMany(example => example.Blocks);

        Assert.Empty(Pages.Blocks.Where(block => block.Language is not ("csharp" or "yaml" or "text" or "mermaid")).Except(tested));
    }

    /// <summary>The one overlay for Kubernetes is built by deploy/k8s/lint.</summary>
    [Fact]
    public async Task Each_flow_and_profile_passes_its_check()
    {
        using var folder = new TempFolder();
        foreach (var (page, _, text) in Pages.In("yaml").Where(block => block.Page != "docs/kubernetes.md"))
        {
            var file = folder.Write($"{Path.GetFileNameWithoutExtension(page)}.yaml", text);
            (await grid.RunAsync(text.Contains("steps:", StringComparison.Ordinal) ? ["job", "check", file, "-i", "db1,"] : ["profile", file])).Exits(0);
        }
    }
}
