using ExpectGrid.Contracts;
using ExpectGrid.Engine;
using ExpectGrid.Engine.Transports;
using ExpectGrid.Protocol;
using ExpectGrid.Worker.Sessions;
using Grpc.Core;

namespace ExpectGrid.Worker.Transfers;

[PinnedPlacement]
internal sealed class TransferGrain(SessionHost sessions) : Grain, ITransferGrain, IDisposable
{
    // A call may hold three times, and must stay under Orleans' own timeout.
    private static readonly TimeSpan Hold = TimeSpan.FromSeconds(4);
    private static readonly TimeSpan Abandoned = TimeSpan.FromMinutes(5);

    private Transfer? _transfer;
    private IGrainTimer? _expiry;
    private bool _isCancelled;

    public ValueTask<UploadFileResponse> UploadAsync(UploadFileRequest part) =>
        ServeAsync(part.Session, part.Path, part.Offset, files => new Upload(files, part), upload => upload.TakeAsync(part, Hold));

    public ValueTask<DownloadFileResponse> DownloadAsync(DownloadFileRequest part) =>
        ServeAsync(part.Session, part.Path, part.Offset, files => new Download(files, part.Path), download => download.GiveAsync(part.Offset, Hold));

    public async ValueTask CancelAsync()
    {
        // Remembered, because the cancellation may overtake the first part.
        _isCancelled = true;
        Dispose();
        await (_transfer?.Done ?? Task.CompletedTask).WaitAsync(Hold).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
    }

    public void Dispose() => _transfer?.Dispose();

    private static CallException Gone() => new(StatusCode.Aborted, "TRANSFER_FAILED",
        $"The transfer was cancelled, or had no call for {Abandoned.TotalMinutes} minutes. Start it again.");

    private async ValueTask<TResponse> ServeAsync<T, TResponse>(string id, string path, long offset, Func<IRemoteFiles, T> start, Func<T, Task<TResponse>> serve)
        where T : Transfer
    {
        _expiry?.Dispose();
        _expiry = this.RegisterGrainTimer(ExpireAsync, Abandoned, Timeout.InfiniteTimeSpan);
        DelayDeactivation(Abandoned);
        try
        {
            var session = await sessions.GetAsync(id);
            session.Touch();
            if (_transfer is null && offset == 0 && !_isCancelled)
            {
                _transfer = start(session.Terminal.Transport.Files);
            }

            return _transfer is null || _isCancelled ? throw Gone()
                : _transfer is T transfer && transfer.Path == path ? await serve(transfer)
                : throw new CallException(StatusCode.InvalidArgument, "REQUEST_ID_REUSED", "This transfer id belongs to another transfer. Give each its own.");
        }
        catch (EngineException error)
        {
            throw Refusals.Of(error);
        }
        catch (OperationCanceledException)
        {
            throw Gone();
        }
    }

    private Task ExpireAsync()
    {
        DeactivateOnIdle();
        return Task.CompletedTask;
    }
}
