namespace ExpectGrid.Cli.Jobs.Reports;

/// <summary>One line on standard error, redrawn in place and erased at the end.</summary>
internal sealed class ProgressBar : IDisposable
{
    private const int Cells = 20;

    private readonly bool _canDraw = Environment.GetEnvironmentVariable("TERM") != "dumb";

    public void Show(JobInfo job)
    {
        var done = job.Total - job.Count(TargetState.Pending) - job.Count(TargetState.Running);

        // With wrapping off, a narrow terminal cuts the line, and the next one still replaces it.
        Draw($"\e[?7l[{new string('#', done * Cells / job.Total).PadRight(Cells, '.')}] {done}/{job.Total}  {Wording.Counts(job)}  job {job.Id}\e[?7h");
    }

    public void Dispose() => Draw("");

    private void Draw(string line) => Console.Error.Write(_canDraw ? $"\r\e[K{line}" : "");
}
