using System.Collections.Concurrent;
using System.IO.Hashing;
using System.Text;
using ExpectGrid.Protocol;
using Grpc.Core;

namespace ExpectGrid.Contracts;

/// <summary>The workers as this node sees them: which are alive, by Orleans' membership, and what each says of itself.</summary>
internal sealed class WorkerDirectory(IClusterMembershipService membership, IGrainFactory grains, ILocalSiloDetails self)
{
    private const string WorkerPrefix = "worker/";

    // How long a worker that has gone silent may delay a question to all of them. It does so once, not for each question.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    private readonly ConcurrentDictionary<SiloAddress, Contact> _contacts = new();

    /// <summary>The silo name by which other nodes know a worker from a gateway.</summary>
    public static string SiloNameOf(string pool, string name) => $"{WorkerPrefix}{pool}/{name}";

    /// <summary>Whether a grain call failed on its way there or back. It may or may not have been carried out.</summary>
    public static bool IsUnreachable(Exception error) => error is OrleansException or TimeoutException or OperationCanceledException;

    /// <summary>All live workers, by name.</summary>
    public async Task<IReadOnlyList<WorkerStatus>> ListAsync() => [.. (await AskAsync(Contacts())).OrderBy(worker => worker.Name, StringComparer.Ordinal)];

    /// <summary>The live workers of one pool, also those that are full, draining or silent.</summary>
    public Task<IReadOnlyList<WorkerStatus>> ListAsync(string pool) => AskAsync([.. Contacts().Where(contact => contact.Last.Pool == pool)]);

    /// <summary>The pool's workers that take sessions, the least loaded first.</summary>
    public async Task<IReadOnlyList<WorkerStatus>> AvailableAsync(string pool) =>
    [
        .. (await ListAsync(pool))
            .Where(worker => worker is { Responsive: true, Draining: false } && worker.Sessions < worker.MaxSessions)
            .OrderBy(worker => (double)worker.Sessions / worker.MaxSessions),
    ];

    public async Task<WorkerStatus> DrainAsync(string name, TimeSpan? deadline)
    {
        var contact = Contacts().Find(contact => contact.Last.Name == name)
            ?? throw new CallException(StatusCode.NotFound, "WORKER_NOT_FOUND", $"No live worker is named '{name}'. `expectgrid workers` lists them.");
        try
        {
            return await contact.Grain.DrainAsync(deadline);
        }
        catch (Exception error) when (IsUnreachable(error))
        {
            throw new CallException(StatusCode.Unavailable, "WORKER_UNREACHABLE", $"The worker '{name}' does not answer. Try again.", error);
        }
    }

    /// <summary>Asks the workers for a live session, and returns it with its owner. Null if none that answers has it.</summary>
    public async Task<(Session Session, string Owner)?> FindLiveAsync(string sessionNamespace, string idOrName)
    {
        await foreach (var answer in Task.WhenEach(Contacts().Select(AskOneAsync)))
        {
            if (await answer is { } found)
            {
                return found;
            }
        }

        return null;

        async Task<(Session, string)?> AskOneAsync(Contact contact)
        {
            try
            {
                return await contact.Grain.FindLiveAsync(sessionNamespace, idOrName).AsTask().WaitAsync(5 * Patience) is { } session
                    ? (session, contact.Last.Owner)
                    : null;
            }
            catch (Exception error) when (IsUnreachable(error))
            {
                return null;
            }
        }
    }

    /// <summary>Death is final: a worker that returns after it was declared dead ends its own process.</summary>
    public async ValueTask<bool> IsDeadAsync(string owner)
    {
        var address = SiloAddress.FromParsableString(owner);
        if (membership.CurrentSnapshot.GetSiloStatus(address) == SiloStatus.None)
        {
            // It joined after this node last read the table, or died so long ago that its row is gone.
            await membership.Refresh();
        }

        return membership.CurrentSnapshot.GetSiloStatus(address) is SiloStatus.Dead or SiloStatus.None;
    }

    public async Task WhenDeadAsync(string owner, CancellationToken cancellation)
    {
        await foreach (var _ in membership.MembershipUpdates.WithCancellation(cancellation))
        {
            if (await IsDeadAsync(owner))
            {
                return;
            }
        }

        throw new OperationCanceledException("This node is stopping.");
    }

    /// <summary>
    /// The node that serves something whose owner is gone. All nodes name the same worker, and a change of the other workers
    /// does not move it. With no worker left it is this node, so that logs stay readable.
    /// </summary>
    public string StandInFor(string id) => ActiveWorkers()
        .Select(member => member.SiloAddress.ToParsableString())
        .MaxBy(owner => XxHash3.HashToUInt64(Encoding.UTF8.GetBytes(owner + id))) ?? self.SiloAddress.ToParsableString();

    /// <summary>
    /// Says that what is stored of a dead worker's session has changed. All nodes are told, as each may have been its stand-in and become so again.
    /// One that does not answer in time is not waited for: its copy expires.
    /// </summary>
    public async Task ReloadAsync(string id)
    {
        var nodes = membership.CurrentSnapshot.Members.Values.Where(member => member.Status == SiloStatus.Active);
        var told = Task.WhenAll(nodes.Select(node => grains.GetGrain<IWorkerGrain>(new PinnedKey(node.SiloAddress.ToParsableString(), "").ToString()).ReloadAsync(id).AsTask()));
        await told.WaitAsync(Patience).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private static async Task<IReadOnlyList<WorkerStatus>> AskAsync(List<Contact> contacts)
    {
        var questions = contacts.ConvertAll(contact => contact.Ask());
        await Task.WhenAll(questions.Select(question => question.AnsweredOrOverdue));
        if (questions.Count > 0 && !questions.Exists(question => question.Answer.IsCompleted))
        {
            // When all are slow, the cause is more likely this node.
            await Task.WhenAny(questions.Select(question => question.Answer));
        }

        return [.. contacts.Zip(questions, (contact, question) => question.Answer.IsCompleted ? contact.Last : contact.Last with { Responsive = false })];
    }

    private IEnumerable<ClusterMember> ActiveWorkers() => membership.CurrentSnapshot.Members.Values
        .Where(member => member.Status == SiloStatus.Active && member.Name.StartsWith(WorkerPrefix, StringComparison.Ordinal));

    private List<Contact> Contacts()
    {
        var members = ActiveWorkers().ToDictionary(member => member.SiloAddress);
        foreach (var (address, _) in _contacts.Where(contact => !members.ContainsKey(contact.Key)))
        {
            _contacts.TryRemove(address, out _);
        }

        return [.. members.Values.Select(member => _contacts.GetOrAdd(member.SiloAddress, _ => new Contact(member, grains)))];
    }

    private sealed record Question(Task Answer, Task AnsweredOrOverdue);

    private sealed class Contact
    {
        private readonly Lock _lock = new();
        private Question? _question;

        public Contact(ClusterMember member, IGrainFactory grains)
        {
            var owner = member.SiloAddress.ToParsableString();
            var name = member.Name.Split('/');
            Grain = grains.GetGrain<IWorkerGrain>(new PinnedKey(owner, "").ToString());
            Last = new(owner, name[2], name[1], 0, 0, AllowLocal: false, Draining: false, DateTimeOffset.UnixEpoch, "", Responsive: false);
        }

        public IWorkerGrain Grain { get; }

        public WorkerStatus Last { get; private set; }

        /// <summary>Joins the question that is under way, so that a burst of new sessions asks once.</summary>
        public Question Ask()
        {
            lock (_lock)
            {
                if (_question is not { Answer.IsCompleted: false })
                {
                    // Off the asker's scheduler: the answer is shared, and must not wait for one grain's turn.
                    var answer = Task.Run(RefreshAsync);
                    var failedBefore = _question is not null && !Last.Responsive;
                    _question = new(answer, Task.WhenAny(answer, Task.Delay(failedBefore ? Patience / 20 : Patience)));
                }

                return _question;
            }
        }

        private async Task RefreshAsync()
        {
            try
            {
                Last = await Grain.GetStatusAsync();
            }
            catch (Exception error) when (IsUnreachable(error))
            {
                Last = Last with { Responsive = false };
            }
        }
    }
}
