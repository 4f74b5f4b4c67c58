using System.Threading.Channels;

namespace ExpectGrid.Connections;

/// <summary>A call on the Converse stream that has no result yet. Its conversation's lock guards it.</summary>
internal sealed class PendingCall(Wire.ConverseRequest request, bool wantsMatches)
    : TaskCompletionSource<Wire.ConverseResponse>(TaskCreationOptions.RunContinuationsAsynchronously)
{
    private readonly Channel<Wire.MatchEvent>? _matches = wantsMatches ? Channel.CreateUnbounded<Wire.MatchEvent>() : null;
    private long _lastEnd = -1;
    private int _seenAtLastEnd;
    private int _repeatsToDrop;

    public Wire.ConverseRequest Request => request;

    /// <summary>Each match once. Ends when the call does.</summary>
    public ChannelReader<Wire.MatchEvent>? Matches => _matches?.Reader;

    /// <summary>Present once the gateway has answered this call with UNAVAILABLE.</summary>
    public Outage? Outage { get; set; }

    /// <summary>The call is about to be sent again, and the gateway will repeat its match events.</summary>
    public void Rewind() => _repeatsToDrop = _seenAtLastEnd;

    public void Add(Wire.MatchEvent match)
    {
        // A timeout that continues consumes nothing, so several events can end at one offset. Those are counted.
        if (match.EndOffset > _lastEnd)
        {
            (_lastEnd, _seenAtLastEnd, _repeatsToDrop) = (match.EndOffset, 0, 0);
        }
        else if (match.EndOffset < _lastEnd || _repeatsToDrop-- > 0)
        {
            return;
        }

        _seenAtLastEnd++;
        _matches?.Writer.TryWrite(match);
    }

    public void Complete(Wire.ConverseResponse response)
    {
        TrySetResult(response);
        _matches?.Writer.TryComplete();
    }

    public void Fail(Exception error)
    {
        TrySetException(error);
        // No one awaits a call whose caller was cancelled.
        _ = Task.Exception;
        _matches?.Writer.TryComplete();
    }
}
