using ExpectGrid.Gateway.Access;
using ExpectGrid.Gateway.Calls;
using ExpectGrid.Gateway.Sessions;
using ExpectGrid.Protocol;
using ExpectGrid.Storage.Access;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;

namespace ExpectGrid.Gateway.Admin;

internal sealed partial class AdminApi
{
    private static readonly TimeSpan DefaultLifetime = TimeSpan.FromDays(90);
    private static readonly TimeSpan TicketLifetime = TimeSpan.FromMinutes(2);
    private static readonly TimeSpan SignInLifetime = TimeSpan.FromHours(12);

    [Requires(Role.Viewer)]
    public override Task<GetCallerResponse> GetCaller(GetCallerRequest request, ServerCallContext context) =>
        Task.FromResult(new GetCallerResponse { Caller = Visitor.Of(context).Token });

    [Requires(Role.Viewer)]
    public override async Task<CreateTicketResponse> CreateTicket(CreateTicketRequest request, ServerCallContext context)
    {
        var visitor = Visitor.Of(context);
        var (parent, now) = (visitor.Token, DateTimeOffset.UtcNow);
        var role = request.Role switch
        {
            Role.Unspecified => parent.Role == Role.Viewer ? Role.Viewer : Role.Operator,
            Role.Viewer or Role.Operator => request.Role,
            _ => throw CallFailures.Invalid("A ticket's role is viewer or operator. A browser needs no more."),
        };
        visitor.Require(role);
        if (parent.ParentId != "")
        {
            throw visitor.Deny("A browser's sign-in cannot make another. Run `expectgrid view`.");
        }

        var end = (now + SignInLifetime).ToTimestamp();
        var signIn = new TokenInfo
        {
            Id = TokenText.NewId(),
            Name = parent.Name,
            Role = role,
            Namespace = parent.Namespace,
            Creator = parent.Name,
            ParentId = parent.Id,
            CreateTime = now.ToTimestamp(),
            ExpireTime = parent.ExpireTime is { } parentEnd && parentEnd < end ? parentEnd : end,
        };
        var ticket = await tokens.CreateTicketAsync(signIn, now + TicketLifetime);
        visitor.Audit("ticket.create", signIn.Id, Names.Of(role));
        return new() { Ticket = ticket };
    }

    [Requires(Role.Viewer, Ticket = true)]
    public override async Task<RedeemTicketResponse> RedeemTicket(RedeemTicketRequest request, ServerCallContext context)
    {
        var visitor = Visitor.Of(context);
        var token = await tokens.RedeemAsync(visitor.Token.Id) ?? throw visitor.Refuse(Authenticator.BadTicket());
        visitor.Audit("ticket.redeem", visitor.Token.Id);
        return new() { Token = token, Info = visitor.Token };
    }

    [Requires(Role.Admin)]
    public override async Task<CreateTokenResponse> CreateToken(CreateTokenRequest request, ServerCallContext context)
    {
        var visitor = Visitor.Of(context);
        var space = Scope(visitor, request.Namespace) ?? visitor.Namespace;
        if (request.Role is not (Role.Viewer or Role.Operator or Role.Admin))
        {
            throw CallFailures.Invalid("A token needs a role: viewer, operator or admin.");
        }

        if (request is { Role: Role.Viewer, AllowLocal: true })
        {
            throw CallFailures.Invalid("A viewer starts no sessions, so it cannot be allowed local programs. Use the role operator.");
        }

        if (request.Name != "" && !Names.IsCaller(request.Name))
        {
            throw CallFailures.Invalid("A token's name has up to 128 characters, none of them a control character.");
        }

        // Whole milliseconds, as they are stored: a repeat is known by its lifetime too.
        var now = DateTimeOffset.FromUnixTimeMilliseconds(DateTimeOffset.UtcNow.ToUnixTimeMilliseconds());
        var lifetime = Time(request.Lifetime, "lifetime") ?? DefaultLifetime;
        var id = TokenText.Hash($"{visitor.Namespace}\n{visitor.Token.Id}\n{visitor.Token.Name}\n{SessionCalls.RequestId(request.RequestId)}")[..TokenText.IdLength];
        var created = await tokens.CreateAsync(new()
        {
            Id = id,
            Name = request.Name == "" ? $"{Names.Of(request.Role)}-{id}" : request.Name,
            Role = request.Role,
            Namespace = space,
            AllowLocal = request.AllowLocal || request.Role == Role.Admin,
            Creator = visitor.Token.Name,
            CreateTime = now.ToTimestamp(),
            ExpireTime = lifetime == TimeSpan.Zero ? null : (now + lifetime).ToTimestamp(),
        }) ?? throw new CallException(StatusCode.InvalidArgument, "REQUEST_ID_REUSED", "This request id has made another token, or one that is revoked. Use a new id.");
        visitor.Audit("token.create", id, $"{created.Info.Name}: {Names.Of(request.Role)}{(request.AllowLocal ? ", local programs" : "")}", inNamespace: space);
        await cache.RefreshAsync();
        return created;
    }

    [Requires(Role.Admin)]
    public override Task<ListTokensResponse> ListTokens(ListTokensRequest request, ServerCallContext context) =>
        tokens.ListAsync(Scope(Visitor.Of(context), request.Namespace), request);

    [Requires(Role.Admin)]
    public override async Task<RevokeTokenResponse> RevokeToken(RevokeTokenRequest request, ServerCallContext context)
    {
        var visitor = Visitor.Of(context);

        // The id is not repeated in the message: a caller may have given the whole token by mistake.
        var revoked = await tokens.RevokeAsync(request.Id, Scope(visitor, ""))
            ?? throw new CallException(StatusCode.NotFound, "TOKEN_NOT_FOUND", "There is no token with this id. `expectgrid token ls` lists them.");
        visitor.Audit("token.revoke", revoked.Id, revoked.Name, inNamespace: revoked.Namespace);
        await cache.RefreshAsync();
        return new() { Info = revoked };
    }
}
