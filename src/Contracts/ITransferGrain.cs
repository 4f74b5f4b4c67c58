using ExpectGrid.Protocol;
using Orleans.Concurrency;

namespace ExpectGrid.Contracts;

/// <summary>
/// One upload or download, pinned to its session's worker. The id in its key is the session's, a slash, and the
/// transfer's. A call waits for the far end for some seconds at most. Refusals are <see cref="CallException"/>s.
/// </summary>
internal interface ITransferGrain : IGrainWithStringKey
{
    ValueTask<UploadFileResponse> UploadAsync(UploadFileRequest part);

    ValueTask<DownloadFileResponse> DownloadAsync(DownloadFileRequest part);

    [AlwaysInterleave]
    ValueTask CancelAsync();
}
