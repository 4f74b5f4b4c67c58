using System.Globalization;
using System.Text.Json.Nodes;

namespace ExpectGrid.Cli.Sessions;

/// <summary>A session's record, for programs and for people.</summary>
internal static class SessionOutput
{
    public static JsonObject Json(SessionInfo session) => new()
    {
        ["id"] = session.Id,
        ["name"] = session.Name,
        ["state"] = JsonOutput.Name(session.State),
        ["exit_code"] = session.ExitCode,
        ["signal"] = session.Signal,
        ["reason"] = session.Reason,
        ["error_reason"] = session.ErrorReason,
        ["url"] = session.Url,
        ["command"] = JsonOutput.Array(session.Command),
        ["labels"] = new JsonObject(session.Labels.Select(label => KeyValuePair.Create(label.Key, (JsonNode?)label.Value))),
        ["profile"] = session.Profile,
        ["namespace"] = session.Namespace,
        ["worker"] = session.Worker,
        ["pool"] = session.Pool,
        ["pid"] = session.Pid,
        ["cols"] = session.Cols,
        ["rows"] = session.Rows,
        ["term"] = session.Term,
        ["encoding"] = session.Encoding,
        ["log_bytes"] = session.LogBytes,
        ["log_start"] = session.LogStart,
        ["read_offset"] = session.ReadOffset,
        ["keyboard_holder"] = session.KeyboardHolder,
        ["creator"] = session.Creator,
        ["create_time"] = session.CreateTime.UtcDateTime,
        ["end_time"] = session.EndTime?.UtcDateTime,
    };

    public static string Details(SessionInfo session)
    {
        string?[][] fields =
        [
            ["id", session.Id],
            ["name", session.Name],
            ["target", Target(session)],
            ["state", JsonOutput.Name(session.State)],
            ["exit code", Number(session.ExitCode)],
            ["signal", session.Signal],
            ["reason", session.Reason],
            ["labels", string.Join(' ', session.Labels.Select(label => $"{label.Key}={label.Value}"))],
            ["profile", session.Profile],
            ["terminal", $"{session.Cols} x {session.Rows}, {session.Term}, {session.Encoding}"],
            ["keyboard", session.KeyboardHolder],
            ["worker", $"{session.Worker}, in the pool {session.Pool}"],
            ["pid", Number(session.Pid)],
            ["log", $"{session.LogBytes} bytes, read up to {session.ReadOffset}{(session.LogStart > 0 ? $", kept from {session.LogStart}" : "")}"],
            ["created", $"{TextTable.Time(session.CreateTime)} by {session.Creator}"],
            ["ended", TextTable.Time(session.EndTime)],
        ];
        return TextTable.Format(fields.Where(field => !string.IsNullOrEmpty(field[1])));
    }

    public static string Table(IEnumerable<SessionInfo> sessions) => TextTable.Format(
    [
        ["ID", "NAME", "STATE", "STATUS", "WORKER", "CREATED", "TARGET"],
        .. sessions.Select(session => new[]
        {
            session.Id, session.Name, JsonOutput.Name(session.State), Number(session.ExitCode) ?? session.Signal, session.Worker,
            TextTable.Time(session.CreateTime), Target(session) is { Length: > 60 } target ? $"{target[..57]}..." : Target(session),
        }),
    ]);

    /// <summary>The exit code that stands for a session's end. Says why, if that is not the session's own.</summary>
    public static int Status(SessionInfo session)
    {
        if (session is { ExitCode: null, Signal: null })
        {
            CommandLine.Note($"Session {session.Id} is {JsonOutput.Name(session.State)}, with no exit status: {TextTable.Visible(session.Reason ?? "no reason is known")}");
        }

        return ExitCodes.Of(session.ExitCode, session.Signal);
    }

    private static string Target(SessionInfo session) => string.Join(' ', session.Url is { } url ? session.Command.Prepend(url) : session.Command);

    private static string? Number(int? number) => number?.ToString(CultureInfo.InvariantCulture);
}
