using System.Globalization;
using EdgeFeedback.FirmwareSim;
using EdgeFeedback.Protocol;
using static EdgeFeedback.Runtime.Tests.Bench;

namespace EdgeFeedback.Runtime.Tests;

public sealed class CalibrationRunTests : IDisposable
{
    private const string Attenuator = "pe4312:/dev/spidev0.0?latch=25&mute=24";
    private const string Amplifier = "ad5328:/dev/spidev1.0?reference-volts=2.5";

    private readonly Bench _bench = new();
    private readonly SimulatedPe4312 _chip;

    public CalibrationRunTests()
    {
        _chip = new SimulatedPe4312(_bench.Board.Spi(0), _bench.Board.Gpio(25), maxDbm: 17.3);
        _chip.AddMuteSwitch(_bench.Board.Gpio(24));
    }

    private string Table => _bench.Folder.File("measured.csv");

    public void Dispose() => _bench.Dispose();

    [Fact]
    public void A_table_made_from_meter_readings_sets_the_right_power()
    {
        Run(Attenuator, null, () => Meter(_chip));

        Assert.StartsWith("attenuation_db,power_dbm\n31.5,-14.2\n28,-10.7\n", File.ReadAllText(Table));
        Assert.Equal(0, _chip.EmittedMw);
        _bench.Open($"{Attenuator}&table={Table}");
        _bench.Apply(10);
        Assert.Equal(9.8, Dbm(_chip.EmittedMw), 1e-9);
    }

    [Fact]
    public void An_amplifier_is_left_at_the_voltage_that_read_lowest()
    {
        var amplifier = new SimulatedAd5328(_bench.Board.Spi(1), select: 0, channel: 0, 2.5, volts => 10 - (20 * volts));

        Run(Amplifier, [1, 2, 0.5], () => Meter(amplifier));

        Assert.Equal(-30, Dbm(amplifier.EmittedMw), 0.01);
        _bench.Open($"{Amplifier}&table={Table}");
        _bench.Apply(Mw(-12));
        Assert.InRange(Dbm(amplifier.EmittedMw), -12.02, -11.999);
    }

    [Fact]
    public void A_typo_is_asked_again_and_an_empty_line_keeps_what_was_measured()
    {
        Run(Attenuator, [20, 10, 0], new Queue<string>(["-2,5", "seven", "7.25", ""]).Dequeue);
        Assert.Equal("attenuation_db,power_dbm\n20,-2.5\n10,7.25\n", File.ReadAllText(Table));
    }

    [Fact]
    public void An_interrupted_run_mutes_the_band_and_leaves_the_old_table()
    {
        File.WriteAllText(Table, "old");

        Assert.Throws<OperationCanceledException>(() => Run(Attenuator, [0, 10], () => throw new OperationCanceledException()));

        Assert.EndsWith("gpio 24=1, spi 0.0 3F, gpio 25=1, gpio 25=0", _bench.TakeTraffic());
        Assert.Equal("old", File.ReadAllText(Table));
    }

    [Theory]
    [InlineData(Attenuator + "&max-dbm=20", null, "max-dbm has no effect")]
    [InlineData(Attenuator, new[] { 0.0, 32 }, "from 0 to 31.5")]
    [InlineData(Attenuator, new[] { 1.0, 1.1 }, "two different settings")]
    [InlineData(Amplifier, null, "Give --settings")]
    public void Bad_input_is_refused_before_anything_transmits(string output, double[]? settings, string cause)
    {
        Assert.Contains(cause, Assert.Throws<BadInputException>(() => Run(output, settings, () => "0")).Message);
        Assert.Empty(_bench.TakeTraffic());
    }

    private static string Meter(SimulatedTransmitter chip) => Dbm(chip.EmittedMw).ToString("F4", CultureInfo.InvariantCulture);

    private void Run(string output, double[] settings, Func<string> readLine) =>
        new CalibrationRun(readLine, TextWriter.Null).Run(output, settings, Table, _bench.Board);
}
