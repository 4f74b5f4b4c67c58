namespace ExpectGrid.Engine.Views;

/// <summary>A place in the output that serves every view: a log offset, and the <see cref="TextFilter.State"/> there.</summary>
internal readonly record struct ReadPosition(long Offset, int State = 0);
