using ExpectGrid.Grid.Tests.Api;
using ExpectGrid.Storage;
using ExpectGrid.Storage.HostKeys;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Google.Rpc;
using Grpc.Core;
using Wire = ExpectGrid.Protocol;

namespace ExpectGrid.Grid.Tests.Access;

/// <summary>Finds the RPCs in the protos' descriptors, so that none can be added without its rule.</summary>
public sealed class EveryRpcTests(SharedGrid grid)
{
    private const string Converse = "SessionService/Converse";

    private static readonly Dictionary<string, MethodDescriptor> Methods = typeof(Wire.SessionService).Assembly.GetTypes()
        .Select(type => type.GetProperties().FirstOrDefault(property => property.PropertyType == typeof(ServiceDescriptor))?.GetValue(null))
        .OfType<ServiceDescriptor>()
        .SelectMany(service => service.Methods)
        .ToDictionary(method => $"{method.Service.Name}/{method.Name}");

    private static readonly IList<FieldDescriptor> ConverseCalls = Wire.ConverseRequest.Descriptor.Oneofs.Single().Fields;

    private readonly Dictionary<string, string> _words = new() { ["MARK"] = $"mark{Guid.NewGuid():N}" };

    /// <summary>Each RPC, and each call that Converse carries.</summary>
    public static TheoryData<string, string> Calls =>
        [.. Methods.Keys.Select(rpc => (rpc, "")), .. ConverseCalls.Select(call => (Converse, call.JsonName))];

    [Fact]
    public void The_catalog_has_exactly_the_rpcs_of_the_protos() => Assert.Equal(Methods.Keys.Order(), RpcCatalog.Rules.Keys.Order());

    [Theory, MemberData(nameof(Calls))]
    public async Task A_call_is_refused_with_no_token_too_low_a_role_or_from_another_namespace(string rpc, string carried)
    {
        var rule = carried == "" ? RuleOf(rpc) : RuleOnConverse(carried);
        await PrepareAsync(rule.Request + rule.Mark);
        var request = Fill(rule.Request);

        foreach (var token in new[] { "", "egt_0123456789ab_wrong", grid.Token + "0" })
        {
            Assert.Equal(StatusCode.Unauthenticated, (await CallAsync(rpc, token, request)).Code);
        }

        if (rule.Lowest is not { } lowest)
        {
            Assert.Equal(StatusCode.Unauthenticated, (await CallAsync(rpc, grid.Token, request)).Code);
            return;
        }

        Assert.Equal(StatusCode.Unauthenticated, (await CallAsync(rpc, await grid.Client.CreateTicketAsync(), request)).Code);
        foreach (var role in Enum.GetValues<Role>().Where(role => role < lowest))
        {
            Assert.Equal("PERMISSION_DENIED", (await CallAsync(rpc, (await TokenAsync(role)).Token, request)).Reason);
        }

        // The stranger is first, as the owner's call may delete what the request names.
        var stranger = await CallAsync(rpc, (await TokenAsync(Role.Admin, "stranger")).Token, request);
        var owner = await CallAsync(rpc, (await TokenAsync(lowest)).Token, request);
        Assert.DoesNotContain(owner.Code, new[] { StatusCode.Unauthenticated, StatusCode.PermissionDenied, StatusCode.Unimplemented, StatusCode.Internal });
        switch (rule.Stranger)
        {
            case Stranger.NotFound:
                Assert.Matches("^(SESSION|JOB|TOKEN)_NOT_FOUND$", stranger.Reason);
                Assert.NotEqual(stranger.Reason, owner.Reason);
                break;
            case Stranger.Denied:
                Assert.Equal("PERMISSION_DENIED", stranger.Reason);
                break;
            case Stranger.SeesNothing:
                Assert.Equal((StatusCode.OK, StatusCode.OK), (owner.Code, stranger.Code));
                Assert.Contains($"\"{Fill(rule.Mark)}\"", owner.Text, StringComparison.Ordinal);
                Assert.DoesNotContain($"\"{Fill(rule.Mark)}\"", stranger.Text, StringComparison.Ordinal);
                break;
            default:
                Assert.Equal("{}", rule.Request);
                break;
        }
    }

    private static RpcRule RuleOf(string rpc)
    {
        Assert.True(RpcCatalog.Rules.TryGetValue(rpc, out var rule), $"{rpc} has no line in {nameof(RpcCatalog)}.");
        return rule;
    }

    /// <summary>A call on Converse has the rule of the unary RPC that takes the same request.</summary>
    private static RpcRule RuleOnConverse(string carried)
    {
        var message = ConverseCalls.Single(call => call.JsonName == carried).MessageType;
        var rule = RuleOf(Methods.Single(method => method.Value.InputType == message).Key);
        return rule with { Request = $"{{'{carried}': {rule.Request}}}" };
    }

    private string Fill(string text) => _words.Aggregate(text, (filled, word) => filled.Replace(word.Key, word.Value, StringComparison.Ordinal)).Replace('\'', '"');

    private Task<NewToken> TokenAsync(Role role, string? inNamespace = null) =>
        grid.Client.Admin.CreateTokenAsync(role, new() { Name = "owner", Namespace = inNamespace, AllowLocal = role != Role.Viewer });

    /// <summary>Makes the owner's things that a text names.</summary>
    private async Task PrepareAsync(string text)
    {
        var owner = await TokenAsync(Role.Operator);
        _words["TOKEN"] = owner.Info.Id;
        await using var raw = new RawGrid(grid, owner.Token);
        if (text.Contains("SESSION", StringComparison.Ordinal))
        {
            _words["SESSION"] = (await raw.Sessions.CreateSessionAsync(Wire.CreateSessionRequest.Parser.ParseJson(Fill(RpcCatalog.NewSession)))).Session.Id;
            await raw.Sessions.WaitAsync(new() { Session = _words["SESSION"] });
        }

        if (text.Contains("JOB", StringComparison.Ordinal))
        {
            _words["JOB"] = (await raw.Jobs.CreateJobAsync(Wire.CreateJobRequest.Parser.ParseJson(Fill(RpcCatalog.NewJob)))).Job.Id;
        }

        if (text.Contains("HOST", StringComparison.Ordinal))
        {
            // Through the API only an SSH login stores one.
            await using var database = await Database.OpenSqliteAsync(Path.Combine(grid.Home, "grid.db"));
            await new HostKeyStore(database).AddAsync("default", new(_words["HOST"] = Fill("MARK.invalid"), "ssh-ed25519 AAAA", "SHA256:x", "owner", DateTimeOffset.UtcNow));
        }
    }

    /// <summary>Sends one message and reads one. On the wire that is the same for all four kinds of RPC.</summary>
    private async Task<Answer> CallAsync(string rpc, string token, string request)
    {
        var method = Methods[rpc];
        Marshaller<IMessage> Of(MessageDescriptor type) => Marshallers.Create(message => message.ToByteArray(), bytes => type.Parser.ParseFrom(bytes));
        await using var raw = new RawGrid(grid, token);
        using var call = raw.Invoker.AsyncServerStreamingCall(
            new Method<IMessage, IMessage>(MethodType.ServerStreaming, method.Service.FullName, method.Name, Of(method.InputType), Of(method.OutputType)),
            null,
            RawGrid.Limited,
            method.InputType.Parser.ParseJson(request));
        try
        {
            Assert.True(await call.ResponseStream.MoveNext());
            return call.ResponseStream.Current is Wire.ConverseResponse { Error: { } error }
                ? new((StatusCode)error.Code, error.Reason, error.Message)
                : new(StatusCode.OK, "", call.ResponseStream.Current.ToString()!);
        }
        catch (RpcException error)
        {
            return new(error.StatusCode, error.GetRpcStatus()?.GetDetail<ErrorInfo>()?.Reason ?? "", error.Status.Detail);
        }
    }

    private sealed record Answer(StatusCode Code, string Reason, string Text);
}
