using System.Diagnostics;
using ExpectGrid.Engine;
using ExpectGrid.Engine.Commands;
using ExpectGrid.Engine.Devices;
using ExpectGrid.Engine.Profiles;
using ExpectGrid.Engine.Sessions;
using ExpectGrid.Engine.Transports;
using ExpectGrid.Protocol;
using ExpectGrid.Worker.Transports;
using Profile = ExpectGrid.Engine.Profiles.Profile;

namespace ExpectGrid.Worker.Devices;

/// <summary>The profile that a new session asks for, and the login that goes with it.</summary>
internal sealed class SessionProfile
{
    private readonly long _created = Stopwatch.GetTimestamp();
    private readonly CreateSessionRequest _request;
    private readonly Profile? _profile;
    private readonly TargetUrl? _url;
    private readonly string _user;

    /// <summary>Throws for a broken profile, so make it before connecting.</summary>
    public SessionProfile(CreateSessionRequest request)
    {
        _request = request;
        _url = request.Url.Length > 0 ? TargetUrl.Parse(request.Url) : null;
        _user = request.User.Length > 0 ? request.User : _url?.User ?? "";
        _profile = request.Profile switch
        {
            null => _url is null or { Scheme: "ssh" } ? ProfileCatalog.Named(ProfileCatalog.Posix) : null,
            { HasYaml: true } own => ProfileCatalog.FromYaml(own.Yaml, own.FileName.Length > 0 ? own.FileName : "profile"),
            var named => ProfileCatalog.Named(named.Name),
        };
        if (_profile is not null && _user.Any(char.IsControl))
        {
            throw new EngineException(Fault.InvalidArgument, "INVALID_REQUEST", "The user name holds a control character. Remove it.");
        }
    }

    /// <summary>Empty if the session has no profile.</summary>
    public string Name => _profile?.Name ?? "";

    /// <summary>Logs in and sets the session up, where the profile calls for that. Null if there is no profile, and so no commands.</summary>
    /// <param name="session">Has its transport, and the request's pace if there is one.</param>
    public async Task<ICommandRunner?> StartAsync(TerminalSession session, Func<Secret, string> resolve, CancellationToken cancellation)
    {
        if (_profile is null)
        {
            return null;
        }

        // A local shell has no login, but a local program that is given a password, such as su, has.
        var overSsh = _url is { Scheme: "ssh" };
        var logsIn = !_profile.IsPosix || (_url is null ? _request.Password is not null : !overSsh);
        var credentials = logsIn ? new Credentials(_user, OneLine(_request.Password, resolve), OneLine(_request.EnablePassword, resolve), Authenticated: overSsh) : null;

        // Connecting has used a part of the timeout. Messages name the rest, so it is a round figure.
        var timeout = _request.ConnectTimeout?.ToTimeSpan() is { Ticks: > 0 } given ? given : TransportFactory.DefaultConnectTimeout;
        var used = TimeSpan.FromSeconds(Math.Floor(Stopwatch.GetElapsedTime(_created).TotalSeconds));
        return await session.StartAsync(_profile, credentials, used < timeout ? timeout - used : TimeSpan.Zero, cancellation);
    }

    /// <summary>A line end inside a password would make its rest a command.</summary>
    private static string OneLine(Secret? password, Func<Secret, string> resolve) => password is null ? ""
        : resolve(password).TrimEnd('\r', '\n') is var line && !line.AsSpan().ContainsAny('\r', '\n') ? line
        : throw new EngineException(Fault.InvalidArgument, "INVALID_REQUEST", "A password has several lines, so it cannot be typed at a login. Check the variable or the file that holds it.");
}
