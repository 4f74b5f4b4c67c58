using System.Text;
using System.Xml;
using System.Xml.Linq;

namespace ExpectGrid.Cli.Jobs.Reports;

/// <summary>A test case for each target. A failed one is a failure, a lost one an error, and one that has not run is skipped.</summary>
internal static class JunitReport
{
    public static async Task WriteAsync(Stream output, JobInfo job, IAsyncEnumerable<JobTarget> targets)
    {
        var cases = await targets.Select(target => new XElement(
            "testcase",
            new XAttribute("name", Legal(target.Name)),
            new XAttribute("classname", Legal(job.Name)),
            Time(target.EndTime - target.StartTime),
            target.State == TargetState.Succeeded ? null : new XElement(
                target.State switch { TargetState.Failed => "failure", TargetState.Lost => "error", _ => "skipped" },
                new XAttribute("message", Legal(target.Error ?? JsonOutput.Name(target.State))),
                target.State is TargetState.Failed or TargetState.Lost ? new object[] { new XAttribute("type", target.ErrorReason ?? ""), Legal(string.Join('\n', Wording.Trouble(target))) } : null),
            target.Output == "" ? null : new XElement("system-out", Legal(target.Output)))).ToListAsync();
        XAttribute Count(string name, string element) => new(name, cases.Count(one => one.Element(element) is not null));
        var suite = new XElement(
            "testsuite",
            new XAttribute("name", Legal(job.Name)),
            new XAttribute("tests", cases.Count),
            Count("failures", "failure"),
            Count("errors", "error"),
            Count("skipped", "skipped"),
            Time(job.EndTime - job.CreateTime),
            cases);
        using (var writer = XmlWriter.Create(output, new() { Indent = true, Encoding = new UTF8Encoding(false) }))
        {
            new XElement("testsuites", suite).Save(writer);
        }

        output.Write("\n"u8);
    }

    private static XAttribute Time(TimeSpan? time) => new("time", Math.Round((decimal)(time?.TotalSeconds ?? 0), 3));

    /// <summary>XML has no form for most control characters, not even an escaped one.</summary>
    private static string Legal(string text) => string.Concat(text.EnumerateRunes().Select(rune => !rune.IsBmp || XmlConvert.IsXmlChar((char)rune.Value) ? rune : Rune.ReplacementChar));
}
