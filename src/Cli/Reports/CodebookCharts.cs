using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli;

/// <summary>Pictures of a codebook.</summary>
internal static class CodebookCharts
{
    /// <summary>The levels that are not "off": against their index for a few bands, against their band for many.</summary>
    public static Chart Levels(Codebook codebook)
    {
        const string Title = "Power levels";
        var power = new ChartAxis("Transmit power (dBm)");
        if (codebook.Bands.Length > Chart.Colours)
        {
            IEnumerable<(double, double)> levels = codebook.Bands.SelectMany(
                (band, at) => band.LevelsMw.Select(level => ((double)at, Math.Round(Decibels.FromLinear(level), 1))).Distinct());
            return new Chart(Title, new ChartAxis("Band") { Whole = true }, power)
                .Line("Level", levels, LineLook.DotsOnly)
                .Limit("Limit on the mean power", codebook.Problem.PowerDbm);
        }

        int last = codebook.Bands.Max(band => band.LevelsMw.Length) - 1;
        var chart = new Chart(
            Title, new ChartAxis("Index") { Whole = true, Minimum = -0.04 * last, Maximum = 1.04 * last }, power);

        // Only a clean per-band index climbs with power; a line through any other would mislead.
        bool ordered = codebook.Problem is { Index: IndexKind.PerBand, BitErrorRate: 0 };
        foreach ((int at, CodebookBand band) in codebook.Bands.Index())
        {
            chart.Line(
                $"Band {at}",
                band.LevelsMw.Select((level, index) => ((double)index, Decibels.FromLinear(level))),
                !ordered ? LineLook.DotsOnly : band.LevelsMw.Length > 64 ? LineLook.Solid : LineLook.Marked);
        }

        return chart.Limit("Limit on the mean power", codebook.Problem.PowerDbm);
    }

    /// <summary>The index sent in one band, over the gains that fading commonly reaches.</summary>
    public static Chart Regions(Codebook codebook, int band)
    {
        BandProblem problem = codebook.Problem.Bands[band];
        return Partition.Of(codebook, band).ToChart(
            $"Band {band}: the index sent and its power (limit {Format.Dbm(problem.InterferenceLimitMw)})",
            (problem.G1MeanDb - 20, problem.G1MeanDb + 10),
            (problem.G0MeanDb - 30, problem.G0MeanDb + 10),
            inDb: true);
    }
}
