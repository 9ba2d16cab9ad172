using EdgeFeedback.Protocol;
using static System.FormattableString;

namespace EdgeFeedback.Runtime;

/// <summary>
/// Refuses a codebook whose levels the bands cannot reach, and works out the <c>design</c> flags that would fit.
/// </summary>
internal static class CodebookFit
{
    private const double RoundingSlackDb = 1e-9;

    public static void Check(Codebook codebook, CalibratedBand[] bands)
    {
        if (codebook.Bands.Length != bands.Length)
        {
            throw new BadInputException(
                $"The codebook has {codebook.Bands.Length} band(s) and the node {bands.Length} hardware output(s). "
                + $"Give one --output per band, or design with {bands.Length} value(s) of --interference-dbm.");
        }

        for (int band = 0; band < bands.Length; band++)
        {
            if (Misfit([.. codebook.Bands[band].LevelsMw, codebook.SafeMw[band]], bands[band]) is { } misfit)
            {
                throw new BadInputException($"Band {band} ({bands[band].Plan.PartName}) {misfit}. {Advice(bands)}");
            }
        }
    }

    private static string? Misfit(ReadOnlySpan<float> levelsMw, CalibratedBand band)
    {
        float highestMw = 0;
        float lowestMw = float.PositiveInfinity;
        foreach (float levelMw in levelsMw)
        {
            highestMw = Math.Max(highestMw, levelMw);
            lowestMw = levelMw > 0 ? Math.Min(lowestMw, levelMw) : lowestMw;
        }

        PowerLadder ladder = band.Ladder;
        (double highestDbm, double lowestDbm) = (Decibels.FromLinear(highestMw), Decibels.FromLinear(lowestMw));
        if (highestDbm > ladder.HighestDbm + PowerLadder.ToleranceDb)
        {
            return Invariant($"gives at most {ladder.HighestDbm:0.###} dBm, but the codebook asks for {highestDbm:0.###} dBm");
        }

        if (lowestDbm < ladder.LowestDbm - PowerLadder.ToleranceDb)
        {
            return Invariant($"reaches down to {ladder.LowestDbm:0.###} dBm, but the codebook asks for {lowestDbm:0.###} dBm");
        }

        return !band.CanMute && levelsMw.Contains(0)
            ? "has no mute line (mute=LINE), but the codebook asks for zero power"
            : null;
    }

    // The designer takes one set of limits for all bands, so the advice is the range that they have in common.
    private static string Advice(CalibratedBand[] bands)
    {
        (double peakDbm, double floorDbm, double stepDb, bool canMute) =
            (double.PositiveInfinity, double.NegativeInfinity, 0, true);
        foreach (CalibratedBand band in bands)
        {
            peakDbm = Math.Min(peakDbm, band.Ladder.HighestDbm);
            floorDbm = Math.Max(floorDbm, band.Ladder.LowestDbm);
            stepDb = Math.Max(stepDb, band.Ladder.StepDb ?? 0);
            canMute &= band.CanMute;
        }

        peakDbm = RoundDown(peakDbm, 0.0001);
        double rangeDb = RoundDown(peakDbm - floorDbm + (PowerLadder.ToleranceDb / 2), stepDb > 0 ? stepDb : 0.01);
        if (rangeDb <= 0)
        {
            return "The bands have no range of powers in common, so no design fits them all: "
                + "even them out with fixed attenuators.";
        }

        string step = stepDb > 0 ? Invariant($" --step-db {stepDb:0.######}") : "";
        return Invariant(
            $"Design with --peak-dbm {peakDbm:0.####}{step} --range-db {rangeDb:0.######}{(canMute ? "" : " --no-mute")}");
    }

    private static double RoundDown(double db, double unitDb) => Math.Floor((db + RoundingSlackDb) / unitDb) * unitDb;
}
