using System.Text.RegularExpressions;

namespace ExpectGrid.Layout.Tests;

public sealed class DocsTests
{
    // Environment variables, and a reason that only passes between a worker and a gateway.
    private const string NoReason = "^(EXPECTGRID_.*|OTEL_.*|SSH_AUTH_SOCK|XDG_.*|NO_COLOR|WAYLAND_DISPLAY|SESSION_ELSEWHERE)$";

    private static readonly Dictionary<string, string> Pages = Tree.Files(".", "*.md").ToDictionary(file => file, Tree.Read);

    [Fact]
    public void Each_error_reason_is_named_on_a_page()
    {
        var named = Pages.Values.SelectMany(text => Regex.Matches(text, @"\b[A-Z_]+\b")).Select(word => word.Value).ToHashSet();
        var reasons = (
            from file in Tree.Files("src", "*.cs")
            from literal in Regex.Matches(Tree.Read(file), """(?<=")[A-Z]{2,}(_[A-Z]+)+(?=")|(?<=((StatusCode|Fault)\.\w+,\s*|GridException\()")[A-Z]+(?=")""")
            where !Regex.IsMatch(literal.Value, NoReason)
            select (File: file, Name: literal.Value)).ToList();

        Assert.Contains(reasons, reason => reason.Name == "SESSION_NOT_FOUND");
        Tree.AssertNone(reasons.Where(reason => !named.Contains(reason.Name)).Select(reason => $"No page names {reason.Name}, of {reason.File}."));
    }

    [Fact]
    public void Each_link_leads_to_a_file_and_its_heading()
    {
        var links = (
            from page in Pages
            from link in Regex.Matches(Regex.Replace(WithoutBlocks(page.Value), "`[^`\n]*`", ""), @"\]\((?!\w+:)([^)#]*)#?([^)]*)\)")
            let target = link.Groups[1].Value == "" ? page.Key : Path.Combine(Path.GetDirectoryName(page.Key)!, link.Groups[1].Value)
            select (Page: page.Key, Target: target, Anchor: link.Groups[2].Value)).ToList();

        Assert.Contains(links, link => link.Anchor != "");
        Tree.AssertNone(links
            .Where(link => !Path.Exists(Repository.PathOf(link.Target)) || (link.Anchor != "" && !Anchors(link.Target).Contains(link.Anchor)))
            .Select(link => $"{link.Page} links to {link.Target}#{link.Anchor}, which does not exist."));
    }

    [Fact]
    public void Each_path_of_the_repository_that_a_page_quotes_exists()
    {
        var paths = (
            from page in Pages
            from path in Regex.Matches(page.Value, @"(?<=`)(src|tests|examples|bench|deploy|protos|docs|\.ci)/[\w./-]*(?=`)")
            select (Page: page.Key, Path: path.Value)).ToList();

        Assert.NotEmpty(paths);
        Tree.AssertNone(paths.Where(quoted => !Path.Exists(Repository.PathOf(quoted.Path))).Select(quoted => $"{quoted.Page} names {quoted.Path}, which does not exist."));
    }

    private static string WithoutBlocks(string text) => Regex.Replace(text, "(?ms)^```.*?^```|^    [^\n]*", "");

    /// <summary>As GitHub makes them.</summary>
    private static IEnumerable<string> Anchors(string page) => Regex.Matches(WithoutBlocks(Tree.Read(page)), "(?m)^#+ (.*)$")
        .Select(heading => Regex.Replace(heading.Groups[1].Value.ToLowerInvariant(), @"[^\w -]", "").Replace(' ', '-'));
}
