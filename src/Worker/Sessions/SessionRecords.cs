using System.Security.Cryptography;
using System.Text.Json;
using ExpectGrid.Contracts;
using ExpectGrid.Engine.Transports;
using ExpectGrid.Engine.Views;
using ExpectGrid.Protocol;
using Google.Protobuf.WellKnownTypes;

namespace ExpectGrid.Worker.Sessions;

/// <summary>Checks a request for a session, and makes its first record.</summary>
internal static class SessionRecords
{
    private const int MostLabels = 64;
    private const int LongestLabel = 1024;

    public static bool IsName(string name) =>
        name.Length is >= 1 and <= 63 && char.IsAsciiLetterOrDigit(name[0]) && name.All(c => char.IsAsciiLetterOrDigit(c) || c is '.' or '-' or '_');

    /// <summary>Tells a repeat from another request. It is stored, so no secret and no environment goes into it.</summary>
    public static string HashOf(CreateSessionRequest request)
    {
        string[][] parts =
        [
            [request.Name, request.Url, request.User, request.Pool, request.WorkingDirectory, request.Profile?.Name ?? "", $"{request.Cols}x{request.Rows}"],
            [.. request.Command],
            [.. request.Labels.OrderBy(label => label.Key, StringComparer.Ordinal).SelectMany(label => new[] { label.Key, label.Value })],
        ];
        return Convert.ToHexStringLower(SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(parts)));
    }

    /// <param name="redact">Masks the request's secrets, which its command may hold.</param>
    public static Session Describe(string id, Caller caller, CreateSessionRequest request, WorkerSettings settings, Func<string, string> redact)
    {
        Check(request);
        var size = Refusals.Size(request.Cols == 0 ? TerminalSize.Default.Cols : request.Cols, request.Rows == 0 ? TerminalSize.Default.Rows : request.Rows);
        return new()
        {
            Id = id,
            Name = request.Name,
            Namespace = caller.Namespace,
            State = SessionState.Starting,
            Url = request.Url,
            Command = { request.Command.Select(redact) },
            Labels = { request.Labels },
            Worker = settings.Name,
            Pool = settings.Pool,
            Cols = size.Cols,
            Rows = size.Rows,
            Term = request.Term is "" ? "xterm-256color" : request.Term,
            Encoding = (request.Encoding is "" ? TextCodec.Utf8Codec : TextCodec.Named(request.Encoding)).Name,
            Creator = caller.Name,
            CreateTime = Timestamp.FromDateTime(DateTime.UtcNow),
        };
    }

    private static void Check(CreateSessionRequest request)
    {
        if (request.Name != "" && !IsName(request.Name))
        {
            throw Refusals.Invalid("A session's name takes up to 63 letters, digits, dots, dashes and underscores, and starts with a letter or digit.");
        }

        if (request.Url != "")
        {
            TargetUrl.Parse(request.Url);
        }
        else if (request.Command.Count == 0)
        {
            throw Refusals.Invalid("The request names no target. Give a program, or a URL such as ssh://host.");
        }

        if (request.Labels.Count > MostLabels || request.Labels.Any(label => label.Key == "" || label.Key.Length + label.Value.Length > LongestLabel || $"{label.Key}{label.Value}".Contains('\0')))
        {
            throw Refusals.Invalid($"A session takes at most {MostLabels} labels. Each needs a name, holds no NUL, and has at most {LongestLabel:N0} characters.");
        }

        if (request.Term.Length > 64 || request.Term.Any(c => c is <= ' ' or > '~'))
        {
            throw Refusals.Invalid("The terminal's type must be a short name such as xterm-256color or vt100.");
        }
    }
}
