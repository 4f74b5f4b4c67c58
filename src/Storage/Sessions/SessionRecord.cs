using ExpectGrid.Protocol;

namespace ExpectGrid.Storage.Sessions;

/// <param name="Owner">The address of the silo that holds or held the session.</param>
/// <param name="RequestHash">Tells a repeat of the creating request from another with its id. Covers no secret or environment.</param>
/// <param name="ReadState">The text view's state at the read offset.</param>
internal sealed record SessionRecord(Session Session, string Owner, string RequestHash, int ReadState = 0);
