using EdgeFeedback.FirmwareSim;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli;

/// <summary>A run in words and tables, for the terminal and for the report.</summary>
internal sealed class LoopbackSummary
{
    public LoopbackSummary(LoopbackResult result)
    {
        Result = result;
        LimitCheck[] limits = result.Limits;
        int[] byExcess = [.. Enumerable.Range(0, limits.Length).OrderByDescending(limit => limits[limit].OverDb)];
        int[] broken = Array.FindAll(byExcess, limit => limits[limit].Broken);
        if (broken is [int worst, ..])
        {
            (OverDb, LikelyCause) = (limits[worst].OverDb, Diagnosis.LikelyCause(result, worst));
            string others = broken.Length > 1 ? $" ({Format.Count(broken.Length)} limits are broken in all)" : "";
            Failures.Add(
                $"{Subject(worst)} is {Format.Fixed(OverDb.Value, 2)} dB over its limit{others}. Likely cause: {LikelyCause}");
        }
        else if (Array.FindAll(byExcess, limit => limits[limit].Doubtful) is [int doubted, ..])
        {
            Warnings.Add($"{Subject(doubted)} measured {Format.Fixed(limits[doubted].OverDb, 2)} dB over its limit, "
                + "which a run this short cannot tell from chance. Raise --blocks.");
        }

        if (!result.VectorsRight)
        {
            Failures.Add($"the node applied {Format.Count(result.Frames.Wrong, "wrong vector")} on a link without bit errors.");
        }

        WarnOfRun();
    }

    public LoopbackResult Result { get; }

    /// <summary>Why the run failed, if it did.</summary>
    public List<string> Failures { get; } = [];

    public List<string> Warnings { get; } = [];

    /// <summary>The excess over the limit that is broken worst, or null when none is.</summary>
    public double? OverDb { get; }

    public string? LikelyCause { get; }

    public string Verdict => !Result.LimitsHeld ? "A limit was broken."
        : Array.Exists(Result.Limits, limit => limit.Doubtful) ? "No limit was shown to be broken."
        : "The limits held.";

    public string LinkName => Result.Settings.Remote?.ToString() ?? Names.Of(Result.Settings.Link);

    public void Write(TextWriter output)
    {
        Facts().Write(output);
        output.WriteLine();
        Figures().Write(output);
        output.WriteLine();
        output.WriteLine(Verdict);
    }

    public TextTable Facts()
    {
        (LoopbackSettings settings, FrameCounts frames) = (Result.Settings, Result.Frames);
        string blockMs = Format.Exact((double)settings.BlockNs / MonotonicClock.NsPerMs);
        string direction = settings.Manager.Acknowledged ? "acknowledged" : "one-way";
        string Also(double value, string text) => value > 0 ? $", {text}" : "";
        return new TextTable()
            .Add("Run",
                $"{Format.Count(Result.Blocks, "block")} of {blockMs} ms, {(settings.RealTime ? "in real time" : "in step")}, "
                + $"seed {settings.Seed}")
            .Add("Link", $"{LinkName}, {Names.Of(settings.Manager.Framing)}, {direction}"
                + (settings.Chip is null ? "" : $", to a simulated {settings.Chip}"))
            .Add("Faults",
                Describe(settings.Forward) + (settings.Back.IsClean ? "" : $"; on the way back, {Describe(settings.Back)}"))
            .Add("Channel", Describe(settings.Channel, settings.Codebook.Problem))
            .Add("Frames", $"{Format.Count(frames.Sent)} sent, {Format.Count(frames.Applied)} applied"
                + Also(frames.Late, $"{Format.Count(frames.Late)} of them late")
                + Also(frames.Unconfirmed, $"{Format.Count(frames.Unconfirmed)} unconfirmed")
                + $", {Format.Count(frames.Wrong, "wrong vector")}")
            .Add("Governor", settings.Manager.Governed
                ? $"on{Also(frames.GuardedBlocks, $"its guard cut the power in {Format.Count(frames.GuardedBlocks, "block")}")}"
                : "off")
            .Add("Capacity", Format.Capacity(Result.CapacityNats.Mean));
    }

    public TextTable Figures()
    {
        Performance predicted = Result.Settings.Codebook.Predicted;
        Estimate capacity = Result.CapacityNats;
        string Nats(double nats) => Format.Fixed(nats, 4);
        string Dbm(double mw) => Format.Fixed(Decibels.FromLinear(mw), 2);
        string interval = $"{Format.Percent(Estimate.Confidence)} interval";
        var table = new TextTable("Mean of", "Measured", interval, "Predicted", "Limit", "");
        table.Add("Capacity (nats)", Nats(capacity.Mean), $"{Nats(capacity.Low)} to {Nats(capacity.High)}",
            Nats(predicted.CapacityNats));
        void Add(string name, LimitCheck limit, double predictedMw) => table.Add(
            name, Dbm(limit.MeasuredMw.Mean), $"{Dbm(limit.MeasuredMw.Low)} to {Dbm(limit.MeasuredMw.High)}", Dbm(predictedMw),
            Dbm(limit.LimitMw), limit.Broken ? "BROKEN" : limit.Doubtful ? "unsure" : "held");

        Add("Power (dBm)", Result.Power, predicted.PowerMw);
        for (int band = 0; band < predicted.InterferenceMw.Length; band++)
        {
            Add($"Interference {band} (dBm)", Result.Limits[band], predicted.InterferenceMw[band]);
        }

        return table;
    }

    private static string Describe(LinkFaults faults)
    {
        (string Name, double? Value)[] all =
        [
            ("loss", faults.Loss), ("bursts of", faults.BurstFrames), ("bit error rate", faults.BitErrorRate),
            ("delay", faults.DelayBlocks), ("jitter", faults.JitterBlocks), ("reordering", faults.Reordering),
            ("duplication", faults.Duplication), ("outages", faults.Outages.Length), ("baud", faults.Baud),
        ];
        return faults.IsClean
            ? "none"
            : string.Join(", ",
                all.Where(fault => fault.Value > 0).Select(fault => $"{fault.Name} {Format.Exact(fault.Value!.Value)}"));
    }

    private static string Describe(ChannelSettings channel, DesignProblem designed) => channel.Trace is { } trace
        ? $"a trace of {Format.Count(trace.Rows, "row")}"
        : (channel.Problem.Bands.SequenceEqual(designed.Bands) ? "as designed" : "not as designed")
            + (channel.DopplerHz is { } hz ? $", Doppler {Format.Exact(hz)} Hz" : ", independent blocks")
            + (channel.Change is { } change ? $", changing at block {Format.Count(change.Block)}" : "");

    private string Subject(int limit) =>
        limit == Result.Limits.Length - 1 ? "the mean power" : $"the interference in band {limit}";

    private void WarnOfRun()
    {
        FrameCounts frames = Result.Frames;
        if (Result.Blocks < Result.Settings.Blocks)
        {
            Warnings.Add($"interrupted after {Format.Count(Result.Blocks, "block")}; the figures are for those.");
        }

        if (Result.BaudWarning is { } baud)
        {
            Warnings.Add(baud);
        }

        if (frames.MissedBlocks > 0.01 * Result.Blocks)
        {
            Warnings.Add(
                $"this machine woke too late for {Format.Count(frames.MissedBlocks, "block")}, which got the safe vector. "
                + "Use a longer --block-ms.");
        }

        LoopbackSettings settings = Result.Settings;
        if (Result.LimitsHeld && settings.IsRaw && settings.Forward.BitErrorRate > settings.Codebook.Problem.BitErrorRate)
        {
            Warnings.Add("bit errors can turn the lowest level into the highest, too rarely for one run to show. "
                + $"Design with --bit-error-rate {Format.Exact(settings.Forward.BitErrorRate)}, or use a framed link.");
        }

        if (frames.Applied == 0)
        {
            Warnings.Add("no index reached the node, so it never left its safe vector.");
        }
    }
}
