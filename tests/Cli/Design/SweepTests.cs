using System.Text.Json;
using System.Xml.Linq;

namespace EdgeFeedback.Cli.Tests;

public class SweepTests
{
    private const string Band = "sweep --interference-dbm -5";

    [Fact]
    public void It_finds_the_fewest_bits_for_the_target()
    {
        JsonElement sweep = Run($"{Band} --power-dbm 10 --json").AssertSuccess().Json;
        Assert.Equal(4, sweep.GetProperty("bits_needed").GetInt32());
        Assert.Equal([0.5531, 0.6592, 0.6905, 0.6993], Column(sweep, "capacity_nats").Select(nats => Math.Round(nats, 4)));
        Assert.Contains(
            "For 90% of full CSI, use 2 bits", Run($"{Band} --power-dbm 10 --target-percent 90").AssertSuccess().Output);
        Assert.Contains("No width tried reaches 99%", Run($"{Band} --power-dbm 10 --values 1,2").AssertSuccess().Output);
    }

    [Fact]
    public void The_CSV_and_the_chart_hold_every_curve()
    {
        using var folder = new TempFolder();
        Tool.Run([.. $"{Band} --over power --values -10:10:10 --compare-bits 1,2".Split(' '),
            "--csv", folder.File("s.csv"), "--svg", folder.File("s.svg")])
            .AssertSuccess();
        string[] lines = File.ReadAllLines(folder.File("s.csv"));
        Assert.Equal(7, lines.Length);
        Assert.StartsWith("power_dbm,bit_error_rate,bits,feedback_bits,capacity_nats,", lines[0]);
        Assert.StartsWith("10,0,2,2,0.6592", lines[^1]);
        string words = XElement.Load(folder.File("s.svg")).Value;
        Assert.All(
            ["1 bit", "2 bits", "Full CSI", "Constant power", "(dBm)", "(bit/s/Hz)"], word => Assert.Contains(word, words));
    }

    [Fact]
    public void Bit_errors_cost_capacity()
    {
        Tool run = Run($"{Band} --power-dbm 10 --bits 1 --over bit-error-rate --values 0:0.3:0.1 --json").AssertSuccess();
        double[] nats = Column(run.Json, "capacity_nats");
        Assert.Equal(4, nats.Length);
        Assert.Equal(nats.OrderDescending().Distinct(), nats);
    }

    [Fact]
    public void A_value_out_of_reach_is_reported_and_the_rest_are_kept()
    {
        Tool run = Run($"{Band} --over power --values -20,0 --bits 1 --peak-dbm 10 --range-db 20 --no-mute --json")
            .AssertSuccess();
        Assert.Contains("No codebook at power -20", run.Error);
        Assert.Equal([0], Column(run.Json, "power_dbm"));
    }

    [Theory]
    [InlineData("--power-dbm 10 --bits 3", "--bits is what this sweep varies")]
    [InlineData("--power-dbm 10 --compare-bits 3", "--compare-bits does not apply")]
    [InlineData("--power-dbm 10 --values 1.5", "--values must be a whole number")]
    [InlineData("--power-dbm 10 --step-db 1", "--step-db needs --peak-dbm")]
    [InlineData("--over power --bits 3 --compare-bits 1,2", "--bits cannot go with --compare-bits")]
    [InlineData("--over power --target-percent 90", "--target-percent does not apply")]
    [InlineData("--over power --values 10:0", "rising ranges")]
    [InlineData("--over power --values 0:10:1e-30", "200 values at most")]
    public void Flags_that_cannot_go_together_are_named(string flags, string words) =>
        Run($"{Band} {flags}").AssertError(2, words);

    private static Tool Run(string command) => Tool.Run(command.Split(' '));

    private static double[] Column(JsonElement sweep, string name) =>
        [.. sweep.GetProperty("points").EnumerateArray().Select(point => point.GetProperty(name).GetDouble())];
}
