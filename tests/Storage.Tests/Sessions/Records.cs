using ExpectGrid.Protocol;
using ExpectGrid.Storage.Sessions;
using Google.Protobuf.WellKnownTypes;

namespace ExpectGrid.Storage.Tests.Sessions;

internal static class Records
{
    public static readonly DateTimeOffset Noon = new(2030, 1, 1, 12, 0, 0, TimeSpan.Zero);

    public static SessionRecord Running(string id, string name = "", string @namespace = "ns", string owner = "owner", int minute = 0) => new(
        new Session { Id = id, Name = name, Namespace = @namespace, State = SessionState.Running, CreateTime = Noon.AddMinutes(minute).ToTimestamp() }, owner, "hash");

    public static SessionRecord Ended(this SessionRecord record, int exitCode = 0, int minute = 60) =>
        record with { Session = new Session(record.Session) { State = SessionState.Ended, ExitCode = exitCode, EndTime = Noon.AddMinutes(minute).ToTimestamp() } };
}
