using System.Text.Json.Nodes;

namespace ExpectGrid.Cli.Logs;

/// <summary>Writes asciinema's format. Version 2 has times from the start; version 3 has intervals, and the exit status.</summary>
internal sealed class AsciicastWriter(SessionInfo session, int version) : ILogWriter
{
    private readonly OutputDecoder _output = new(session);
    private readonly OutputDecoder _input = new(session);
    private DateTimeOffset? _start;
    private long _milliseconds;

    public void Write(LogEntry entry)
    {
        if (_start is null)
        {
            // A whole log starts with its terminal's first size. The record has only the last one.
            var size = entry as ResizeEntry;
            WriteHeader(size?.Cols ?? session.Cols, size?.Rows ?? session.Rows, entry.Time == default ? session.CreateTime : entry.Time);
            if (size is not null)
            {
                return;
            }
        }

        switch (entry)
        {
            case OutputEntry output:
                WriteEvent(entry.Time, "o", _output.Decode(output.Data.Span).ToString());
                break;
            case InputEntry input:
                WriteEvent(entry.Time, "i", _input.Decode(input.Data.Span).ToString());
                break;
            case ResizeEntry size:
                WriteEvent(entry.Time, "r", $"{size.Cols}x{size.Rows}");
                break;
            case EndEntry end:
                WriteEvent(entry.Time, "o", _output.Decode([], last: true).ToString());
                if (version == 3 && end is not { ExitCode: null, Signal: null })
                {
                    WriteEvent(entry.Time, "x", $"{ExitCodes.Of(end.ExitCode, end.Signal)}");
                }

                break;
        }
    }

    public void Finish()
    {
        if (_start is null)
        {
            WriteHeader(session.Cols, session.Rows, session.CreateTime);
        }
    }

    private void WriteHeader(int cols, int rows, DateTimeOffset start)
    {
        _start = start;
        JsonObject header = version == 2
            ? new() { ["version"] = 2, ["width"] = cols, ["height"] = rows, ["env"] = new JsonObject { ["TERM"] = session.Term } }
            : new() { ["version"] = 3, ["term"] = new JsonObject { ["cols"] = cols, ["rows"] = rows, ["type"] = session.Term } };
        header["timestamp"] = start.ToUnixTimeSeconds();
        header["title"] = session.Name ?? session.Id;
        JsonOutput.Write(header);
    }

    private void WriteEvent(DateTimeOffset time, string code, string data)
    {
        if (data.Length > 0)
        {
            // Whole milliseconds, so that intervals add up. A clock that was set back must not make time run backwards.
            var now = Math.Max(_milliseconds, (long)(time - _start!.Value).TotalMilliseconds);
            JsonOutput.Write(new JsonArray((version == 2 ? now : now - _milliseconds) * 0.001m, code, data));
            _milliseconds = now;
        }
    }
}
