namespace ExpectGrid.Engine.Logs;

/// <summary>Something that the log keeps beside the output. It holds no secret.</summary>
internal abstract record SessionEvent;

/// <param name="Data">Null unless the session records input.</param>
internal sealed record InputSent(string Sender, int Size, byte[]? Data, bool Secret) : SessionEvent;

internal sealed record Resized(int Cols, int Rows) : SessionEvent;

internal sealed record SignalSent(string Sender, string Signal) : SessionEvent;

/// <param name="Holder">Empty when the keyboard is handed back.</param>
internal sealed record KeyboardHeld(string Holder) : SessionEvent;

/// <param name="Kind">A short permanent name, as in "noise".</param>
internal sealed record Note(string Kind, string Text) : SessionEvent;
