using System.Text.RegularExpressions;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli.Tests;

public sealed class ExportAndReportTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void CSV_has_a_row_for_each_level() => Assert.Equal(
        "band,index,power_mw,power_dbm\n0,0,0,\n0,1,10,10\n1,0,1,0\n1,1,100,20\n",
        Tool.Run("export", Saved(TestCodebooks.WithLevels([0, 10], [1, 100])), "--format", "csv").AssertSuccess().Output);

    [Fact]
    public void The_ending_of_the_file_chooses_the_format()
    {
        string codebook = Saved(TestCodebooks.WithLevels([0, 0.1f]));
        Tool.Run("export", codebook, "-o", _folder.File("a.json")).AssertSuccess();
        Tool.Run("export", codebook, "-o", _folder.File("a.h"), "--name", "lab").AssertSuccess();
        Assert.Equal(Tool.Run("inspect", codebook, "--json").Output, File.ReadAllText(_folder.File("a.json")));
        Assert.Contains(
            "lab_levels_mw[LAB_LEVELS] = {\n    /* band 0 */\n    0.00000000e+00f, 1.00000001e-01f,",
            File.ReadAllText(_folder.File("a.h")));
    }

    [Fact]
    public void What_export_and_report_cannot_do_is_named()
    {
        string codebook = Saved(TestCodebooks.Ramp());
        Tool.Run("export", codebook).AssertError(2, "--format is missing");
        Tool.Run("export", codebook, "--format", "c", "--name", "a*/b").AssertError(2, "--name must be a letter");
        Tool.Run("export", codebook, "--format", "csv", "--name", "a").AssertError(2, "--format c only");
        Tool.Run("export", codebook, "--format", "csv", "-o", codebook).AssertError(2, "would overwrite");
        Tool.Run("report", codebook, "-o", codebook).AssertError(2, "would overwrite");
        Tool.Run("report", codebook, "--bands", "4").AssertError(2, "--bands must be a whole number from 0 to 3");
    }

    [Theory]
    [InlineData(1, IndexKind.PerBand, 2)]
    [InlineData(4, IndexKind.Joint, 5)]
    [InlineData(64, IndexKind.PerBand, 5)]
    public void A_report_stands_alone(int bands, IndexKind index, int charts)
    {
        Tool.Run("report", Saved(TestCodebooks.Ramp(bands, index: index))).AssertSuccess();
        string page = File.ReadAllText(_folder.File("a&b.html"));
        Assert.Contains("<h1>Codebook a&amp;b.efcb</h1>", page);
        Assert.Equal(charts, Regex.Count(page, "<svg "));
        Assert.DoesNotMatch("src=|href=|<script|NaN|xception", page);
        Assert.Distinct(Regex.Matches(page, " id=\"[^\"]*").Select(id => id.Value));
    }

    [Theory]
    [InlineData(IndexKind.PerBand, 0)]
    [InlineData(IndexKind.PerBand, 0.05)]
    [InlineData(IndexKind.Joint, 0)]
    [InlineData(IndexKind.Joint, 0.05)]
    public void The_regions_drawn_are_those_of_the_selector(IndexKind index, double bitErrorRate)
    {
        Codebook codebook = TestCodebooks.WithLevels(
            index, [[0, 0.4f, 9, 1.1f, 30, 2.5f, 5, 70], [0, 0.1f, 0.3f, 0, 0.2f, 0.6f, 0.05f, 0.15f]], bitErrorRate);
        var partition = Partition.Of(codebook, 0);
        var selector = new Selector(codebook);
        var random = new Random(1);
        int[] indices = new int[codebook.IndexBits.Length];
        HashSet<int> seen = [];
        for (int point = 0; point < 2000; point++)
        {
            double g0 = Decibels.ToLinear(-30 + (40 * random.NextDouble()));
            double g1 = Decibels.ToLinear(-20 + (30 * random.NextDouble()));
            selector.Select([g0, 1], [g1, 1], indices);
            Assert.Equal(indices[0], partition.Order[Array.FindLastIndex(partition.Edges(g1), edge => g0 < edge)]);
            seen.Add(indices[0]);
        }

        Assert.True(seen.Count >= 4);
    }

    private string Saved(Codebook codebook)
    {
        codebook.Save(_folder.File("a&b.efcb"));
        return _folder.File("a&b.efcb");
    }
}
