using EdgeFeedback.Protocol;
using static EdgeFeedback.Runtime.Tests.Bench;

namespace EdgeFeedback.Runtime.Tests;

public sealed class CodebookFitTests : IDisposable
{
    private const string Attenuator = "pe4312:/dev/spidev0.0?latch=25&max-dbm=20";
    private const string Flags = "Design with --peak-dbm 20 --step-db 0.5 --range-db 31.5";

    private readonly Bench _bench = new();

    public void Dispose() => _bench.Dispose();

    [Theory]
    [InlineData("&mute=1", 0, 20.01, "gives at most 20 dBm, but the codebook asks for 20.01 dBm. " + Flags)]
    [InlineData("&mute=1", -11.51, 0, "reaches down to -11.5 dBm, but the codebook asks for -11.51 dBm. " + Flags)]
    [InlineData("", double.NegativeInfinity, 0,
        "has no mute line (mute=LINE), but the codebook asks for zero power. " + Flags + " --no-mute")]
    public void A_level_out_of_reach_is_refused_with_the_flags_that_fit(
        string mute, double lowDbm, double highDbm, string message)
    {
        _bench.Open(Attenuator + mute);
        Assert.Equal($"Band 0 (pe4312) {message}", Refusal([Mw(lowDbm), Mw(highDbm)]));
    }

    [Fact]
    public void The_ends_of_the_range_fit_and_checking_touches_no_device()
    {
        _bench.Open(Attenuator + "&mute=1");
        _bench.Output.Check(TestCodebooks.WithLevels([0, Mw(-11.5), 1.2345f, Mw(20)]));
        Assert.Empty(_bench.TakeTraffic());
    }

    [Fact]
    public void The_number_of_bands_must_match()
    {
        _bench.Open(Attenuator);
        Assert.Contains("Give one --output per band", Refusal([1, 2], [1, 2]));
    }

    [Theory]
    [InlineData(7.3, "Design with --peak-dbm 7.3 --step-db 0.5 --range-db 18.5 --no-mute")]
    [InlineData(-20, "no design fits them all")]
    public void The_advice_suits_every_band(double otherMaxDbm, string advice)
    {
        _bench.Open(Attenuator + "&mute=1", FormattableString.Invariant($"ad9361:?max-dbm={otherMaxDbm}"));
        Assert.Contains(advice, Refusal([1, 1000], [1, 2]));
    }

    [Fact]
    public void An_amplifier_measured_to_be_silent_needs_no_mute_line_and_no_step()
    {
        _bench.Open($"ad5328:/dev/spidev0.1?reference-volts=2&table={_bench.Table("volts,dbm\n0,-inf\n0.5,-30\n1,10\n")}");

        _bench.Output.Check(TestCodebooks.WithLevels([0, 10]));
        Assert.EndsWith("Design with --peak-dbm 10 --range-db 40", Refusal([0, 11]));
        Assert.Equal("spi 0.1 0000", _bench.Apply(Mw(-31)));
        Assert.Equal("spi 0.1 0400", _bench.Apply(Mw(-30)));
    }

    private string Refusal(params float[][] levelsMw) =>
        Assert.Throws<BadInputException>(() => _bench.Output.Check(TestCodebooks.WithLevels(levelsMw))).Message;
}
