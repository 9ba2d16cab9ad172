using System.CommandLine;
using EdgeFeedback.Node;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli;

/// <summary><c>report</c>: a codebook as one HTML page.</summary>
internal static class ReportCommand
{
    private const int UsualBandsDrawn = 4;
    private const int MaxLevelsListed = 4096;

    public static Command Create()
    {
        Command command = ExampleHelp.Command(
            "report", "Draw a codebook's levels and regions on one HTML page that works offline.",
            "edgefeedback report lab.efcb -o lab.html");
        Argument<string> file = Options.Codebook();
        Option<string?> page = OutputFile.Option("The page to write. [default: the codebook's name, ending in .html]");
        Option<string?> bands =
            Options.Text("--bands", "N,..", "The bands whose regions are drawn, from 0. [default: up to four]");
        command.Add(file);
        command.Add(page);
        command.Add(bands);
        command.SetAction(parsed =>
        {
            string source = parsed.GetRequiredValue(file);
            Codebook codebook = Codebook.Load(source);
            string path = parsed.GetValue(page) ?? Path.ChangeExtension(source, ".html");
            OutputFile.Check(path, source);
            Page(codebook, Path.GetFileName(source), BandsDrawn(parsed.GetValue(bands), codebook.Bands.Length)).Save(path);
            parsed.InvocationConfiguration.Output.WriteLine($"Wrote {Terminal.Printable(path)}.");
        });
        return command;
    }

    private static int[] BandsDrawn(string? given, int bands)
    {
        IEnumerable<int> chosen = given is null
            ? Enumerable.Range(0, UsualBandsDrawn).Select(at => at * (bands - 1) / (UsualBandsDrawn - 1))
            : given.Split(',').Select(text => (int)Numbers.ParseInteger(text, "--bands", 0, bands - 1));
        return [.. chosen.Distinct()];
    }

    private static HtmlPage Page(Codebook codebook, string name, int[] bandsDrawn)
    {
        bool hasOffLevel = codebook.Bands.Any(band => band.LevelsMw.Contains(0));
        HtmlPage page = new HtmlPage($"Codebook {name}")
            .Table(CodebookTables.Facts(codebook))
            .Section("Interference against the limits")
            .Paragraph("Predicted for the channel of the design. 'edgefeedback loopback --report' measures it on others.")
            .Table(CodebookTables.Limits(codebook))
            .Section("Levels")
            .Chart(CodebookCharts.Levels(codebook), hasOffLevel ? "Levels that are off are not drawn." : null)
            .Section("Partition regions")
            .Paragraph(RegionsNote(codebook, bandsDrawn.Length));
        Array.ForEach(bandsDrawn, band => page.Chart(CodebookCharts.Regions(codebook, band)));
        page.Section("Channel").Table(CodebookTables.Channels(codebook.Problem)).Section("Table of levels");
        if (codebook.Bands.Sum(band => band.LevelsMw.Length) > MaxLevelsListed)
        {
            return page.Paragraph("There are too many to list here: 'edgefeedback export --format csv' writes them all.");
        }

        foreach (TextTable table in CodebookTables.Levels(codebook))
        {
            page.Table(table);
        }

        return page;
    }

    private static string RegionsNote(Codebook codebook, int drawn)
    {
        DesignProblem problem = codebook.Problem;
        string?[] sentences =
        [
            "The band manager sends the index of the region in which the two gains lie. Darker means more power.",
            problem.Index == IndexKind.Joint && problem.Bands.Length > 1
                ? "A joint index depends on every band: each chart holds the other bands at their mean gains." : null,
            problem.BitErrorRate > 0 ? "Indices are chosen for a noisy link, so they do not climb with power." : null,
            problem.PrimaryFades ? "The primary transmitter's power is held at its mean." : null,
            codebook.IndexBits.Max() > 4 ? "Where more than 16 regions show, neighbours share a shade." : null,
            drawn < problem.Bands.Length ? $"{drawn} of {problem.Bands.Length} bands are drawn; --bands chooses others." : null,
        ];
        return string.Join(' ', sentences.Where(sentence => sentence is not null));
    }
}
