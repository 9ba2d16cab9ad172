using System.CommandLine;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace EdgeFeedback.Cli.Tests;

public class ReproduceTests
{
    [Fact]
    public void Each_point_is_computed_once_and_reaches_its_figure_and_its_loss()
    {
        // A formula stands in for the designer, so that every capacity shows which case it came from.
        HashSet<(PaperCurve, double)> asked = [];
        double Capacity(PaperCurve curve, double powerDb)
        {
            Assert.True(asked.Add((curve, powerDb)));
            return (20 + powerDb) * (curve.Bits == 0 ? 1 : curve.Bits / 5.0) * (1 - curve.BitErrorRate);
        }

        using var folder = new TempFolder();
        using var output = new StringWriter();
        ReproduceCommand.Run(new InvocationConfiguration { Output = output }, folder.File("new"), asJson: true, Capacity);

        JsonElement losses = JsonSerializer.Deserialize<JsonElement>(output.ToString()).GetProperty("losses");
        Assert.Equal(
            [80, 60, 40, 0, 0, 0, 1, 1, 10, 10],
            losses.EnumerateArray().Select(loss => Math.Round(loss.GetProperty("our_percent").GetDouble(), 6)));
        Assert.Equal(7, Directory.GetFiles(folder.File("new"), "*.svg").Length);
        Assert.Equal(7, Regex.Count(File.ReadAllText(folder.File("new/index.html")), "<svg "));
        Assert.Equal(
            ["power_db,\"Full CSI (nats)\",\"3 bits (nats)\",\"2 bits (nats)\",\"1 bit (nats)\"", "-10,10,6,4,2"],
            File.ReadLines(folder.File("new/figure-6.csv")).Take(2));
    }

    [Fact]
    public void The_first_quoted_loss_comes_out_of_the_real_designer() => Assert.Equal(
        21.26, PaperNumber.All()[0].OurPercent((curve, powerDb) => curve.CapacityNats(powerDb, CancellationToken.None)), 0.05);

    [Fact]
    public void A_file_in_place_of_the_folder_is_refused_before_the_work()
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder.File("a"), "");
        Tool.Run("reproduce", "-o", folder.File("a")).AssertError(2, "as a folder");
    }
}
