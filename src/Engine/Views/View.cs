namespace ExpectGrid.Engine.Views;

/// <summary>How output is shown to patterns.</summary>
internal enum View
{
    Text,
    Raw,
    Screen,
}
