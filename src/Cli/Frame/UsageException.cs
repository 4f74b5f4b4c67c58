using System.CommandLine;

namespace ExpectGrid.Cli;

/// <summary>A command line that makes no sense. Given a command, the message points to its help.</summary>
internal sealed class UsageException(string message, Command? command = null)
    : Exception(command is null ? message : $"{message} See '{PathOf(command)} --help'.")
{
    private static string PathOf(Command command) =>
        command.Parents.OfType<Command>().FirstOrDefault() is { } parent ? $"{PathOf(parent)} {command.Name}" : "expectgrid";
}
