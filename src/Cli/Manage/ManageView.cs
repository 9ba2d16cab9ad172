using System.Collections.Concurrent;
using EdgeFeedback.Manager;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli;

/// <summary>
/// Shows a <c>manage</c> run: a table that redraws itself in a terminal, or a line each second in a pipe. Another thread does the
/// writing, and skips updates when it falls behind, so that a full pipe or a paused terminal never delays a block.
/// </summary>
internal sealed class ManageView(Codebook codebook, TextWriter output, TextWriter error, bool quiet)
{
    private const int MaxQueuedWarnings = 100;

    private readonly bool _redraws = Terminal.Is(output) && !quiet;
    private readonly ConcurrentQueue<string> _warnings = new();
    private Task _writing = Task.CompletedTask;
    private long? _nextNs;
    private int _drawnLines;

    public void Warn(string warning)
    {
        if (_warnings.Count < MaxQueuedWarnings)
        {
            _warnings.Enqueue(warning);
        }
    }

    public void Update(ManageStatus status, BandManager manager, long nowNs)
    {
        long everyNs = MonotonicClock.NsPerSecond / (_redraws ? 4 : 1);
        _nextNs ??= nowNs + everyNs;
        bool due = nowNs >= _nextNs && !quiet;
        if (_writing.IsCompleted && (due || !_warnings.IsEmpty))
        {
            _nextNs = due ? nowNs + everyNs : _nextNs;
            Snapshot? snapshot = due || _redraws ? Snap(status, manager) : null;
            _writing = Task.Run(() => Write(snapshot, _redraws));
        }
    }

    /// <summary>Writes what is still waiting, and the final figures.</summary>
    public void Finish(ManageStatus status, BandManager manager)
    {
        Task.WaitAny(_writing);
        Write(quiet ? null : Snap(status, manager), _redraws);
    }

    // Only numbers are copied on the manager's thread; they become text on the writer's.
    private Snapshot Snap(ManageStatus status, BandManager manager)
    {
        int bands = codebook.Bands.Length;
        var limits = new LimitRow[bands + 1];
        for (int band = 0; band < bands; band++)
        {
            limits[band] = new LimitRow(status.InterferenceMw(band), codebook.Problem.Bands[band].InterferenceLimitMw,
                status.DebtBlocks(band), manager.Mu[band]);
        }

        limits[bands] = new LimitRow(status.PowerMw, codebook.Problem.PowerLimitMw, status.DebtBlocks(bands), manager.Lambda);
        return new Snapshot(status.Blocks, status.BadGains, status.MissingGains, status.Acks, status.Node, status.CapacityNats,
            limits);
    }

    private void Write(Snapshot? snapshot, bool redraw)
    {
        if (_drawnLines > 0)
        {
            // Back to the table's first line, and clear from there down.
            output.Write($"\r\u001b[{_drawnLines}A\u001b[J");
        }

        while (_warnings.TryDequeue(out string? warning))
        {
            Terminal.Warn(error, warning);
        }

        if (snapshot is not null)
        {
            string[] lines = redraw
                ? [.. Screen(snapshot).Select(line => line[..Math.Min(line.Length, Terminal.Width - 1)])]
                : [Line(snapshot)];
            _drawnLines = redraw ? lines.Length : 0;
            output.WriteLine(string.Join(output.NewLine, lines));
        }
    }

    private static string Line(Snapshot now) =>
        $"blocks={now.Blocks} bad_gains={now.Bad} missing_gains={now.Missing} acknowledgements={now.Acks} "
        + $"node={Names.Of(now.Node)} capacity_nats={Format.Fixed(now.CapacityNats, 4)} power_dbm={Dbm(now.Limits[^1].MeanMw)} "
        + $"interference_dbm={string.Join(',', now.Limits[..^1].Select(limit => Dbm(limit.MeanMw)))}";

    private static string[] Screen(Snapshot now)
    {
        const int MostBands = 12;
        int bands = now.Limits.Length - 1;
        using var text = new StringWriter();
        new TextTable()
            .Add("Node", $"{Names.Of(now.Node)}, {Format.Count(now.Acks, "acknowledgement")}")
            .Add("Blocks",
                $"{Format.Count(now.Blocks)}; gains bad in {Format.Count(now.Bad)}, missing in {Format.Count(now.Missing)}")
            .Add("Capacity", Format.Capacity(now.CapacityNats))
            .Write(text);
        text.WriteLine();
        var table = new TextTable(bands > MostBands ? "Worst bands" : "", "Mean (dBm)", "Limit (dBm)", "Debt (blocks)", "Price");
        IEnumerable<int> shown = Enumerable.Range(0, bands)
            .OrderByDescending(band => now.Limits[band].MeanMw / now.Limits[band].LimitMw).Take(MostBands).Order();
        foreach (int limit in shown.Prepend(bands))
        {
            LimitRow row = now.Limits[limit];
            table.Add(limit == bands ? "Power" : $"Interference {limit}",
                Dbm(row.MeanMw), Dbm(row.LimitMw), Format.Fixed(row.DebtBlocks, 0), Format.Significant(row.Price, 3));
        }

        table.Write(text);
        return text.ToString().TrimEnd().Split(text.NewLine);
    }

    private static string Dbm(double mw) => Format.Fixed(Decibels.FromLinear(mw), 2);

    private readonly record struct LimitRow(double MeanMw, double LimitMw, double DebtBlocks, double Price);

    private sealed record Snapshot(long Blocks, long Bad, long Missing, long Acks, NodeState Node, double CapacityNats,
        LimitRow[] Limits);
}
