using System.CommandLine;
using System.ComponentModel;
using System.Diagnostics;
using System.Net;
using System.Text.Json.Nodes;

namespace ExpectGrid.Cli.Viewing;

internal static class ViewVerb
{
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    public static IEnumerable<Command> All()
    {
        var id = new Argument<string?>("ID") { Description = "A session's id or name. Default: the list of sessions.", Arity = ArgumentArity.ZeroOrOne };
        var job = Flags.Text("--job", "JOB", "Open this job's page.");
        var readOnly = Flags.Switch("--read-only", "Sign in as a viewer, who cannot type.");
        var port = Flags.Number("--port", "N", "The loopback port that the local grid opens. Default: a free one.", 1, IPEndPoint.MaxPort);
        var noOpen = Flags.Switch("--no-open", "Only print the link.");
        yield return new Verb("view", "Open the web viewer, signed in, and print its link.") { id, job, readOnly, port, noOpen, Verb.Json }.Runs(async call =>
        {
            if (call.Get(id) is not null && call.Get(job) is not null)
            {
                throw call.Usage("Give a session or --job, not both.");
            }

            if (call.Get(port) is not null && call.Grid.LocalGrid is null)
            {
                throw call.Usage("--port is for the local grid. A cluster serves the viewer at EXPECTGRID_URL.");
            }

            var session = call.Get(id) is { } name ? await call.Grid.Session(name).GetInfoAsync(call.Cancellation) : null;
            var options = new ViewerOptions { Session = session?.Id, Job = call.Get(job), ReadOnly = call.Get(readOnly), Port = (int?)call.Get(port) };
            var link = (await call.Grid.CreateViewerLinkAsync(options, call.Cancellation)).AbsoluteUri;
            call.Print(() => new JsonObject { ["url"] = link }, link);
            if (call.Get(noOpen) || call.Json || !TryOpen(link))
            {
                CommandLine.Note("Open this link in a browser. It works once, within two minutes.");
            }

            return ExitCodes.Success;
        });
    }

    private static bool TryOpen(string link)
    {
        static bool IsSet(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 };
        try
        {
            if (OperatingSystem.IsWindows())
            {
                Process.Start(new ProcessStartInfo(link) { UseShellExecute = true })?.Dispose();
                return true;
            }

            var browser = IsSet("BROWSER") ? Environment.GetEnvironmentVariable("BROWSER")!.Split(':')[0]
                : OperatingSystem.IsMacOS() ? "open"
                : IsSet("DISPLAY") || IsSet("WAYLAND_DISPLAY") ? "xdg-open"
                : null;
            if (browser is null)
            {
                return false;
            }

            // Other users can read a program's arguments, and could use the ticket first. So it travels in a private file.
            var folder = Directory.CreateDirectory(new LocalGrid().Home, OwnerOnly | UnixFileMode.UserExecute);
            var file = Path.Combine(folder.FullName, "view.html");
            File.Delete(file);
            using (var page = new StreamWriter(file, new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, UnixCreateMode = OwnerOnly }))
            {
                page.Write($"<!doctype html><meta http-equiv=\"refresh\" content=\"0;url={WebUtility.HtmlEncode(link)}\"><title>ExpectGrid</title>\n");
            }

            // The browser may outlive this program, and must not hold its output open.
            using var starter = Process.Start("/bin/sh", ["-c", "command -v \"$0\" >/dev/null || exit; \"$0\" \"$1\" </dev/null >/dev/null 2>&1 &", browser, file]);
            starter.WaitForExit();
            return starter.ExitCode == 0;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or Win32Exception)
        {
            return false;
        }
    }
}
