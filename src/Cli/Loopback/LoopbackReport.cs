using EdgeFeedback.FirmwareSim;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli;

/// <summary>The page of <c>loopback --report</c>.</summary>
internal static class LoopbackReport
{
    private const int Stretches = 40;

    public static HtmlPage Page(LoopbackSummary summary, string codebookName)
    {
        LoopbackResult result = summary.Result;
        Codebook codebook = result.Settings.Codebook;
        HtmlPage page = new HtmlPage($"Loopback of {codebookName}").Verdict(summary.Failures.Count == 0, summary.Verdict);
        summary.Failures.Concat(summary.Warnings).ToList()
            .ForEach(line => page.Paragraph(char.ToUpperInvariant(line[0]) + line[1..]));
        page.Table(summary.Facts())
            .Table(summary.Figures())
            .Section("Along the run")
            .Chart(Interference(result), Caption(result.Sums))
            .Chart(Power(result), Caption(result.Sums));
        if (result.Settings.Channel is { Trace: null } channel)
        {
            page.Section("Emulated channel").Table(CodebookTables.Channels(channel.Problem with { TraceRows = 0 }));
            if (channel.Change is { } change)
            {
                page.Paragraph($"From block {Format.Count(change.Block)}:")
                    .Table(CodebookTables.Channels(change.Problem with { TraceRows = 0 }));
            }
        }

        return page.Section("Codebook").Table(CodebookTables.Facts(codebook)).Chart(CodebookCharts.Levels(codebook));
    }

    private static Chart Interference(LoopbackResult result)
    {
        int bands = result.Mu.Length;
        string title = bands > Chart.Colours ? $"Interference in the {Chart.Colours} worst bands" : "Interference";
        var chart = new Chart(title, Blocks(result), new ChartAxis("Over the band's limit (dB)"));
        int colour = 0;
        IEnumerable<int> worstFirst = Enumerable.Range(0, bands).OrderByDescending(band => result.Limits[band].OverDb);
        foreach (int band in worstFirst.Take(Chart.Colours).Order())
        {
            Draw(chart, $"Band {band}", result.Sums, band, result.Limits[band].LimitMw, colour++);
        }

        return chart.Limit("Limit", 0);
    }

    private static Chart Power(LoopbackResult result)
    {
        var chart = new Chart("Transmit power", Blocks(result), new ChartAxis("Mean over bands (dBm)"));
        Draw(chart, "Power", result.Sums, result.Mu.Length, referenceMw: 1, colour: 0);
        return chart.Limit("Limit", Decibels.FromLinear(result.Power.LimitMw));
    }

    private static ChartAxis Blocks(LoopbackResult result) => new("Block") { Whole = true, Minimum = 0, Maximum = result.Blocks };

    private static int BinsPerStretch(BlockSums sums) => Math.Max(1, sums.Bins / Stretches);

    private static string Caption(BlockSums sums) =>
        $"Line: the mean since the start. Dots: the mean of each {Format.Count(BinsPerStretch(sums) * sums.BinBlocks, "block")}.";

    // The running mean starts after the first stretch, before which it is only noise that would set the scale.
    private static void Draw(Chart chart, string name, BlockSums sums, int figure, double referenceMw, int colour)
    {
        int step = BinsPerStretch(sums);
        (double, double) Point(int from, int to) =>
            (sums.BlocksIn(0, to), Decibels.FromLinear(sums.Mean(figure, from, to) / referenceMw));
        chart.Line(null, Enumerable.Range(1, sums.Bins / step).Select(at => Point((at - 1) * step, at * step)), LineLook.DotsOnly,
            colour);
        chart.Line(name, Enumerable.Range(step, sums.Bins - step + 1).Select(to => Point(0, to)), LineLook.Solid, colour);
    }
}
