using System.Diagnostics;
using System.Text;
using ExpectGrid.Engine.Transports;

namespace ExpectGrid.Engine.Tests.Screens;

/// <summary>A tmux server of the test's own, as the terminal to compare with.</summary>
internal sealed class Tmux(TerminalSize size) : IDisposable
{
    private readonly string _program = Needs.Program("tmux");
    private int _sessions;

    public TempFolder Folder { get; } = new();

    /// <summary>Starts a shell command in a terminal, and returns the terminal's name.</summary>
    public string Start(string command)
    {
        var name = $"s{_sessions++}";
        Run("new-session", "-d", "-s", name, "-x", $"{size.Cols}", "-y", $"{size.Rows}", "-c", Folder.Path, command);
        return name;
    }

    /// <summary>Writes output to a fresh terminal and returns its name once tmux has taken all of it.</summary>
    public async Task<string> ShowAsync(string output)
    {
        var file = $"output{_sessions}";
        Folder.Write(file, output + "\e]2;shown\a");
        var name = Start($"stty raw -echo; cat {file}; exec cat >/dev/null");
        await Eventually.True(() => Format(name, "#{pane_title}") == "shown");
        return name;
    }

    public string[] Lines(string name, params string[] options) => Run(["capture-pane", "-p", "-t", name, .. options]).Split('\n')[..^1];

    public string Format(string name, string format) => Run("display-message", "-p", "-t", name, format).TrimEnd();

    public string Run(params string[] arguments)
    {
        var start = new ProcessStartInfo(_program, ["-u", "-f", "/dev/null", "-S", Folder.PathOf("socket"), .. arguments])
        {
            RedirectStandardOutput = true,
            StandardOutputEncoding = Encoding.UTF8,
            Environment = { ["LC_ALL"] = "C.UTF-8", ["SHELL"] = "/bin/sh", ["HOME"] = Folder.Path },
        };
        using var process = Process.Start(start)!;
        var output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        Assert.True(process.ExitCode == 0, $"tmux {string.Join(' ', arguments)} failed");
        return output;
    }

    public void Dispose()
    {
        if (_sessions > 0)
        {
            Run("kill-server");
        }

        Folder.Dispose();
    }
}
