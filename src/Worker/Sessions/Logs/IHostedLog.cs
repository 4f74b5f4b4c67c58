using ExpectGrid.Engine.Logs;
using ExpectGrid.Protocol;
using ExpectGrid.Storage.Logs;

namespace ExpectGrid.Worker.Sessions.Logs;

/// <summary>A log as the engine writes it and as callers read it.</summary>
internal interface IHostedLog : ISessionLog, ILogSource
{
    /// <summary>The present end.</summary>
    LogPosition Position { get; }

    /// <summary>Completes at the next event, or the next output too. Get it before reading.</summary>
    Task NextChange(bool eventsOnly);
}
