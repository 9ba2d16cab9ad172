using EdgeFeedback.Protocol;
using static System.FormattableString;

namespace EdgeFeedback.FirmwareSim;

/// <summary>Names the ways in which a run left its codebook's assumptions, for a limit that it broke.</summary>
internal static class Diagnosis
{
    private const double NoticeableDb = 0.05;

    /// <param name="result">The run.</param>
    /// <param name="limit">A band or, after the last band, the power limit.</param>
    public static string LikelyCause(LoopbackResult result, int limit)
    {
        LoopbackSettings settings = result.Settings;
        Codebook codebook = settings.Codebook;
        bool isBand = limit < codebook.Bands.Length;
        double limitMw = result.Limits[limit].LimitMw;
        double safeMw = isBand
            ? codebook.SafeMw[limit] * Means(settings.Channel, limit).Max(means => means.G0)
            : codebook.SafeMw.Average();
        if (safeMw > limitMw)
        {
            return Invariant($"even the safe vector is {Decibels.FromLinear(safeMw / limitMw):0.0} dB over on this channel. ")
                + (codebook.Problem.Device.CanMute
                    ? "Design for this channel, or with --safe-off."
                    : "Design for this channel, with a mute switch or a wider --range-db.");
        }

        IEnumerable<int> bands = isBand ? [limit] : Enumerable.Range(0, codebook.Bands.Length);
        string[] causes =
            [.. LinkCauses(result, isBand), .. bands.Select(band => ChannelCause(settings, band)).OfType<string>().Take(1)];
        if (causes.Length == 0)
        {
            return codebook.Problem.TraceRows > 0 && settings.Channel.Trace is null
                ? "the codebook was designed from a trace, and ran on fading models. Give that trace with --trace."
                : "nothing differs from the design, so the codebook itself exceeds the limit. Design it again.";
        }

        string cure = !settings.Manager.Governed ? "Use --governor on."
            : settings.IsRaw && settings.Forward.BitErrorRate > codebook.Problem.BitErrorRate
                ? "The governor cannot see single errors."
            : settings.Blind ? "Leave out --blind, so that the governor knows the link."
            : "The governor allows an excess of --credit-blocks while it adapts: run longer, or lower that.";
        return $"{string.Join("; ", causes)}. {cure}";
    }

    private static IEnumerable<string> LinkCauses(LoopbackResult result, bool isBand)
    {
        (LoopbackSettings settings, FrameCounts frames) = (result.Settings, result.Frames);
        double designedRate = settings.Codebook.Problem.BitErrorRate;
        double rawRate = settings.IsRaw ? settings.Forward.BitErrorRate : 0;
        if (rawRate != designedRate)
        {
            yield return rawRate > designedRate
                ? Invariant($"bit errors on the raw link turn low levels into high ones (design with --bit-error-rate {rawRate})")
                : Invariant($"the codebook counts on bit errors at a rate of {designedRate}, and the link has fewer");
        }

        // Lateness puts the same powers on other gains, so only interference feels it.
        if (isBand && frames.Late > 0.001 * frames.Applied)
        {
            yield return Invariant(
                $"{100.0 * frames.Late / frames.Applied:0.#}% of the indices were delayed, and met a channel that had moved on");
        }

        if (frames.Applied < 0.999 * frames.Sent)
        {
            yield return Invariant($"{100 - (100.0 * frames.Applied / frames.Sent):0.#}% of the frames were lost, ")
                + "and the node held the vector before each for the rest of its hold time (--hold-ms)";
        }
    }

    private static string? ChannelCause(LoopbackSettings settings, int band)
    {
        BandProblem designed = settings.Codebook.Problem.Bands[band];
        BandProblem actual = (settings.Channel.Change?.Problem ?? settings.Channel.Problem).Bands[band];
        foreach ((double g0, double g1) in Means(settings.Channel, band))
        {
            if ((Shift("g0", g0 / designed.G0Mean) ?? Shift("g1", g1 / designed.G1Mean)) is { } shift)
            {
                return shift;
            }
        }

        return settings.Channel.Trace is not null ? "the trace is not the channel that the codebook was designed for"
            : actual.G0 != designed.G0 || actual.G1 != designed.G1 || settings.Channel.Problem.Bands[band] != actual
                ? "the fading is not the model that the codebook was designed for"
            : Shift("the noise", (actual.NoiseMw + actual.PrimaryMw) / (designed.NoiseMw + designed.PrimaryMw));
    }

    private static string? Shift(string name, double ratio) => Decibels.FromLinear(ratio) is var db && Math.Abs(db) > NoticeableDb
        ? Invariant(
            $"the mean of {name} is {Math.Abs(db):0.0} dB {(db < 0 ? "lower" : "higher")} than the codebook was designed for")
        : null;

    /// <summary>A band's mean gains: one pair, or two when the channel changes.</summary>
    private static IEnumerable<(double G0, double G1)> Means(ChannelSettings channel, int band) => channel.Trace is { } trace
        ? [(trace.G0(band).ToArray().Average(), trace.G1(band).ToArray().Average())]
        : new[] { channel.Problem, channel.Change?.Problem }.OfType<DesignProblem>()
            .Select(problem => (problem.Bands[band].G0Mean, problem.Bands[band].G1Mean));
}
