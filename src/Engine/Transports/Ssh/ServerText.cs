namespace ExpectGrid.Engine.Transports.Ssh;

internal static class ServerText
{
    private const int Longest = 600;

    /// <summary>A server's words, made safe for an error that a terminal will show.</summary>
    public static string Clean(string text) =>
        string.Concat(text.Take(Longest).Select(letter => char.IsControl(letter) ? ' ' : letter)).Trim().TrimEnd('.');
}
