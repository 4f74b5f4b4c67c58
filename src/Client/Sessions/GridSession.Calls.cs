using ExpectGrid.Connections;
using Google.Protobuf;

namespace ExpectGrid;

public sealed partial class GridSession
{
    // The gateway's limit. A larger message would end the stream for all of the client's sessions.
    private const int MaxRequestBytes = 64 << 20;

    private static readonly TimeSpan CancelGrace = TimeSpan.FromSeconds(2);

    /// <summary>Reads the record on the Converse stream, so that the next call finds that open.</summary>
    internal async Task<SessionInfo> OpenConversationAsync(CancellationToken cancellation) =>
        SessionInfo.From((await CallAsync(new() { GetSession = new() { Session = Id } }, cancellation).ConfigureAwait(false)).GetSession.Session);

    private Task<Wire.ConverseResponse> CallAsync(Wire.ConverseRequest request, CancellationToken cancellation) => CallAsync(request, null, cancellation);

    /// <summary>Makes a call on the Converse stream. It is queued before this method first returns, which keeps the callers' order.</summary>
    private async Task<Wire.ConverseResponse> CallAsync(Wire.ConverseRequest request, Func<Wire.MatchEvent, Task>? onMatch, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        using var span = Tracing.Start(request, Id);
        try
        {
            if (request.CalculateSize() is > MaxRequestBytes - 1024 and var size)
            {
                throw new GridException("REQUEST_TOO_LARGE", $"The request has {size:N0} bytes, and one send may have 1 MiB. Send it in parts.");
            }

            var call = Grid.Conversation.Start(request, wantsMatches: onMatch is not null);
            Wire.ConverseResponse response;
            try
            {
                if (onMatch is not null)
                {
                    await foreach (var match in call.Matches!.ReadAllAsync(cancellation).ConfigureAwait(false))
                    {
                        await onMatch(match).ConfigureAwait(false);
                    }
                }

                response = await call.Task.WaitAsync(cancellation).ConfigureAwait(false);
            }
            catch (Exception error) when (!call.Task.IsFaulted)
            {
                // A result that beat the cancellation has consumed output, so the caller must have it.
                if (await CancelAsync(call).ConfigureAwait(false) is not { Error: null } result || error is not OperationCanceledException || onMatch is not null)
                {
                    throw;
                }

                response = result;
            }

            return response.Error is { } refusal ? throw new GridException(refusal.Reason, refusal.Message) : response;
        }
        catch (GridException error)
        {
            span.Fail(error);
            throw;
        }
    }

    /// <summary>Asks the worker to end a call, and returns how the call ended if that is known in time.</summary>
    private async Task<Wire.ConverseResponse?> CancelAsync(PendingCall call)
    {
        var request = call.Request;
        if (!call.Task.IsCompleted && (request.Send?.RequestId ?? request.Expect?.RequestId ?? request.Run?.RequestId) is { } requestId)
        {
            // Stays pending by itself, so it also arrives after a broken link.
            Grid.Conversation.Start(new() { Cancel = new() { Session = Id, RequestId = requestId } });
            await ((Task)call.Task).WaitAsync(CancelGrace).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        Grid.Conversation.Forget(call);
        return call.Task.IsCompletedSuccessfully ? call.Task.Result : null;
    }

    /// <summary>Fetches a response that was too large for one message.</summary>
    private async Task<T> FetchAsync<T>(Wire.LargeResult large, MessageParser<T> parser, CancellationToken cancellation)
        where T : IMessage<T>
    {
        var whole = new byte[large.Size];
        for (var offset = 0; offset < whole.Length;)
        {
            var request = new Wire.ReadResultRequest { Session = Id, RequestId = large.RequestId, Offset = offset };
            var part = (await CallAsync(new() { ReadResult = request }, cancellation).ConfigureAwait(false)).ReadResult.Data;
            if (part.IsEmpty)
            {
                throw new GridException("INTERNAL", $"The result ended after {offset:N0} of {whole.Length:N0} bytes. Read the text from the session's log.");
            }

            part.CopyTo(whole, offset);
            offset += part.Length;
        }

        return parser.ParseFrom(whole);
    }
}
