using System.Collections.Concurrent;
using ExpectGrid.Support.Grids;
using Google.Protobuf.WellKnownTypes;
using Google.Rpc;
using Grpc.Core;
using Grpc.Net.Client;
using Wire = ExpectGrid.Protocol;

namespace ExpectGrid.Grid.Tests.Api;

/// <summary>A local grid as a client in any language sees it: generated stubs, and nothing that repeats or translates. Closes what it spawned.</summary>
internal sealed class RawGrid : IAsyncDisposable
{
    private readonly GrpcChannel _channel;
    private readonly ConcurrentBag<string> _spawned = [];

    /// <param name="token">Default: the grid's admin token. Empty for none.</param>
    public RawGrid(TestGrid grid, string? token = null)
    {
        var local = new LocalGrid(grid.Home);
        Http = new(new SocketsHttpHandler { ConnectCallback = (_, cancellation) => local.ConnectAsync(cancellation), UseProxy = false }) { Timeout = Eventually.Limit };
        if ((token ?? grid.Token) is not "" and var bearer)
        {
            Http.DefaultRequestHeaders.Authorization = new("Bearer", bearer);
        }

        _channel = GrpcChannel.ForAddress("http://localhost", new() { HttpClient = Http, DisposeHttpClient = true });
    }

    public static Duration Patience => Eventually.Limit.ToDuration();

    /// <summary>Has a deadline, so that a stream that hangs fails its test.</summary>
    public static CallOptions Limited => new(deadline: DateTime.UtcNow + Eventually.Limit);

    public HttpClient Http { get; }

    public CallInvoker Invoker => _channel.CreateCallInvoker();

    public Wire.SessionService.SessionServiceClient Sessions => new(_channel);

    public Wire.JobService.JobServiceClient Jobs => new(_channel);

    public Wire.AdminService.AdminServiceClient Admin => new(_channel);

    public static Wire.Case Text(string text) => new() { Pattern = new() { Text = text } };

    public static Wire.ExpectRequest Expect(string session, params Wire.Case[] cases) => new() { Session = session, Cases = { cases }, Timeout = Patience };

    public static Wire.SendRequest Line(string session, string text) => new() { Session = session, Input = new() { Text = text, Line = true } };

    /// <summary>Asserts that a call fails with this code and an ErrorInfo with this reason, and returns its message.</summary>
    public static async Task<string> RefusedAsync(StatusCode code, string reason, Func<Task> call)
    {
        var error = await Assert.ThrowsAsync<RpcException>(call);
        var info = error.GetRpcStatus()?.GetDetail<ErrorInfo>();
        Assert.Equal((code, "expectgrid", reason), (error.StatusCode, info?.Domain, info?.Reason));
        return error.Status.Detail;
    }

    /// <summary>Spawns <c>sh -c SCRIPT</c>, and returns the session's id.</summary>
    public async Task<string> SpawnAsync(string script, string name = "")
    {
        var id = (await Sessions.CreateSessionAsync(new() { Command = { "sh", "-c", script }, Name = name })).Session.Id;
        _spawned.Add(id);
        return id;
    }

    /// <summary>Spawns a program that prints each line once: its terminal does not echo.</summary>
    public async Task<string> SpawnCatAsync(string name = "")
    {
        var id = await SpawnAsync("stty -echo; printf ready; exec cat", name);
        await Sessions.ExpectAsync(Expect(id, Text("ready")));
        return id;
    }

    public async Task<List<Wire.LogEntry>> EventsAsync(string session) => [.. (await Sessions.ReadLogAsync(new() { Session = session, EventsOnly = true })).Page.Entries];

    /// <summary>Returns when a wait has begun on the worker.</summary>
    public Task WaitsAsync(string session, string pattern) =>
        Eventually.True(async () => (await EventsAsync(session)).Exists(entry => entry.Wait?.Patterns.Any(each => each.Contains(pattern, StringComparison.Ordinal)) == true));

    public async ValueTask DisposeAsync()
    {
        // A test may have deleted a session, or revoked the token.
        await ((Task)Task.WhenAll(_spawned.Select(id => Sessions.CloseSessionAsync(new() { Session = id }).ResponseAsync))).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _channel.Dispose();
    }
}
