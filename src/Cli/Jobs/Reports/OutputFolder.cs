using System.Text;

namespace ExpectGrid.Cli.Jobs.Reports;

/// <summary>
/// Writes NAME.txt for a target that succeeded, NAME.failed for any other that has ended, and its downloads into NAME.files.
/// So a failed run never replaces the last good backup.
/// </summary>
internal static class OutputFolder
{
    private const int LongestName = 200;

    public static async Task WriteAsync(string folder, GridJob job, IAsyncEnumerable<JobTarget> targets, CancellationToken cancellation)
    {
        // Some file systems ignore case.
        var taken = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        await foreach (var target in targets)
        {
            var name = FileName(target.Name) is var plain && taken.Add(plain) ? plain : $"{plain}~{target.Index}";
            var (stem, output) = (Path.Combine(folder, name), target.Output == "" ? "" : target.Output + "\n");
            if (target.State == TargetState.Succeeded)
            {
                await File.WriteAllTextAsync($"{stem}.txt", output, cancellation);
                File.Delete($"{stem}.failed");
            }
            else if (target.State is not (TargetState.Pending or TargetState.Running))
            {
                await File.WriteAllTextAsync($"{stem}.failed", output + string.Concat(Wording.Trouble(target).Select(line => line + "\n")), cancellation);
            }

            foreach (var download in target.Files)
            {
                await using var file = File.Create(Path.Combine(Directory.CreateDirectory($"{stem}.files").FullName, Path.GetFileName(download)));
                await job.ReadFileAsync(target, download, file, cancellation);
            }
        }
    }

    /// <summary>A name from an inventory cannot leave the folder, hide, or pass for an option.</summary>
    private static string FileName(string name)
    {
        var bytes = 0;
        return string.Concat(name.EnumerateRunes()
            .Select((rune, index) => Rune.IsLetterOrDigit(rune) || rune.Value is '_' or '@' || (index > 0 && rune.Value is '.' or '-' or ' ') ? rune : new Rune('_'))
            .TakeWhile(rune => (bytes += rune.Utf8SequenceLength) <= LongestName));
    }
}
