using EdgeFeedback.FirmwareSim;
using static EdgeFeedback.Runtime.Tests.Bench;

namespace EdgeFeedback.Runtime.Tests;

public sealed class OutputFaultTests : IDisposable
{
    private static readonly string[] TwoBuses =
        ["pe4312:/dev/spidev0.0?latch=1&mute=11&max-dbm=20", "pe4312:/dev/spidev1.0?latch=2&max-dbm=20"];

    private readonly Bench _bench = new();
    private readonly SimulatedPe4312 _first;
    private readonly SimulatedPe4312 _second;

    public OutputFaultTests()
    {
        _first = new SimulatedPe4312(_bench.Board.Spi(0), _bench.Board.Gpio(1), maxDbm: 20);
        _first.AddMuteSwitch(_bench.Board.Gpio(11));
        _second = new SimulatedPe4312(_bench.Board.Spi(1), _bench.Board.Gpio(2), maxDbm: 20);
    }

    public void Dispose() => _bench.Dispose();

    [Fact]
    public void A_band_that_fails_is_muted_and_not_latched_and_the_others_are_still_set()
    {
        _bench.Open(TwoBuses);
        _bench.Apply(100, 100);
        _bench.Fails = operation => operation.StartsWith("spi 0", StringComparison.Ordinal);

        IOException error = Assert.Throws<IOException>(() => _bench.Apply(1, 1));

        Assert.Equal("Band 0 (pe4312): Input/output error", error.Message);
        Assert.DoesNotContain("gpio 1=1", _bench.TakeTraffic());
        Assert.Equal(0, _first.EmittedMw);
        Assert.Equal(1, _second.EmittedMw, 1e-9);
    }

    [Fact]
    public void A_mute_line_that_fails_still_leaves_full_attenuation()
    {
        _bench.Open(TwoBuses);
        _bench.Apply(100, 100);
        _bench.Fails = operation => operation == "gpio 11=1";

        Assert.Throws<IOException>(_bench.Output.ApplyMinimum);

        Assert.Equal(-11.5, Dbm(_first.EmittedMw), 1e-9);
        Assert.Equal(-11.5, Dbm(_second.EmittedMw), 1e-9);
    }

    [Theory]
    [InlineData("gpio 1=0", 0)]
    [InlineData("gpio 11=1", 0.0708)]
    public void When_a_line_cannot_be_opened_all_that_can_be_is_turned_down(string failing, double firstMw)
    {
        _bench.Fails = operation => operation == failing;

        Assert.Throws<IOException>(() => _bench.Open(TwoBuses));

        Assert.Equal(firstMw, _first.EmittedMw, 1e-4);
        Assert.Equal(-11.5, Dbm(_second.EmittedMw), 1e-9);
    }

    [Fact]
    public void A_latch_left_high_by_a_killed_node_does_not_follow_its_neighbours_data()
    {
        var neighbour = new SimulatedPe4312(_bench.Board.Spi(0), _bench.Board.Gpio(3), maxDbm: 20);
        string[] specs = ["pe4312:/dev/spidev0.0?latch=1&max-dbm=20", "pe4312:/dev/spidev0.0?latch=3&max-dbm=20"];
        _bench.Open(specs);
        _bench.Board.Gpio(3).Drive(high: true);
        neighbour.ResetPeak();

        _bench.Open(specs);

        Assert.Equal(-11.5, Dbm(neighbour.PeakMw), 1e-9);
    }

    [Fact]
    public void A_stuck_parallel_line_keeps_attenuation_from_being_removed_but_not_from_being_added()
    {
        var chip = new SimulatedHmc425a([.. Enumerable.Range(20, 6).Select(_bench.Board.Gpio)], maxDbm: 0);
        _bench.Open("hmc425a:?lines=20,21,22,23,24,25&max-dbm=0");
        _bench.Apply(Mw(-8));
        chip.ResetPeak();
        _bench.Fails = operation => operation == "gpio 25=0";

        Assert.Throws<IOException>(() => _bench.Apply(Mw(-16)));
        Assert.Equal(-8, Dbm(chip.PeakMw), 1e-9);
        Assert.Throws<IOException>(_bench.Output.ApplyMinimum);
        Assert.Equal(-15.5, Dbm(chip.EmittedMw), 1e-9);

        _bench.Fails = _ => false;
        _bench.Apply(1);
        Assert.Equal(1, chip.EmittedMw);
    }

    [Fact]
    public void A_vector_of_the_wrong_length_brings_the_least_power()
    {
        _bench.Open(TwoBuses);
        _bench.Apply(100, 100);

        Assert.Throws<IOException>(() => _bench.Apply(100));

        Assert.Equal(0, _first.EmittedMw);
        Assert.Equal(-11.5, Dbm(_second.EmittedMw), 1e-9);
    }
}
