namespace ExpectGrid.Cli;

/// <summary>Why a server cannot start or go on. The message names the cause and the remedy.</summary>
internal sealed class StartException(string message, Exception? inner = null) : Exception(message, inner);
