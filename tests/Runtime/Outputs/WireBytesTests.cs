using static EdgeFeedback.Runtime.Tests.Bench;

namespace EdgeFeedback.Runtime.Tests;

public sealed class WireBytesTests : IDisposable
{
    private const string Pulse = "gpio 25=1, gpio 25=0";

    private readonly Bench _bench = new();

    public void Dispose() => _bench.Dispose();

    [Theory]
    [InlineData(20, "00")]
    [InlineData(19.5, "01")]
    [InlineData(7.5, "19")]
    [InlineData(4, "20")]
    [InlineData(-11.5, "3F")]
    public void Pe4312_gets_half_decibels_highest_bit_first_and_then_a_latch_pulse(double dbm, string bytes)
    {
        Assert.Equal($"gpio 25=0, spi 0.0 3F, {Pulse}", _bench.Open("pe4312:/dev/spidev0.0?latch=25&max-dbm=20"));
        Assert.Equal($"spi 0.0 {bytes}, {Pulse}", _bench.Apply(Mw(dbm)));
    }

    [Theory]
    [InlineData(19.75, 0, "8000")]
    [InlineData(1.75, 3, "92C0")]
    [InlineData(4, 4, "0220")]
    [InlineData(-11.75, 1, "FE80")]
    public void Pe43713_gets_quarter_decibels_and_then_its_address_lowest_bit_first(double dbm, int address, string bytes)
    {
        _bench.Open($"pe43713:/dev/spidev1.2?latch=25&address={address}&max-dbm=20");
        Assert.Equal($"spi 1.2 {bytes}, {Pulse}", _bench.Apply(Mw(dbm)));
    }

    [Fact]
    public void Hmc425a_lines_are_inverted_and_attenuation_is_added_before_any_is_removed()
    {
        Assert.Equal(
            "gpio 1=0, gpio 2=0, gpio 3=0, gpio 4=0, gpio 5=0, gpio 6=0",
                _bench.Open("hmc425a:/dev/gpiochip0?lines=1,2,3,4,5,6&max-dbm=0"));
        Assert.Equal("gpio 6=1", _bench.Apply(Mw(-15.5)));
        Assert.Equal("gpio 6=0, gpio 5=1, gpio 4=1, gpio 3=1, gpio 2=1, gpio 1=1", _bench.Apply(Mw(-16)));
    }

    [Fact]
    public void Hmc425a_behind_a_shift_register_passes_through_the_union_of_both_settings()
    {
        Assert.Equal($"gpio 25=0, spi 0.0 00, {Pulse}", _bench.Open("hmc425a-595:/dev/spidev0.0?latch=25&max-dbm=0"));
        Assert.Equal($"spi 0.0 20, {Pulse}", _bench.Apply(Mw(-15.5)));
        Assert.Equal($"spi 0.0 00, {Pulse}, spi 0.0 1F, {Pulse}", _bench.Apply(Mw(-16)));
        Assert.Equal($"spi 0.0 3F, {Pulse}", _bench.Apply(1));
    }

    // 1.25 V is code 2048 of 4096. A hair less must give 2047, where the binding's own rounding would give 2048.
    [Theory]
    [InlineData(-20, "5800")]
    [InlineData(-20.003, "57FF")]
    [InlineData(20, "5FFF")]
    public void Ad5328_gets_its_channel_and_a_code_rounded_down(double dbm, string bytes)
    {
        string table = _bench.Table("volts,dbm\n0,-60\n2.5,20\n");
        Assert.Equal("spi 0.1 5000", _bench.Open($"ad5328:/dev/spidev0.1?channel=5&reference-volts=2.5&table={table}"));
        Assert.Equal($"spi 0.1 {bytes}", _bench.Apply(Mw(dbm)));
    }

    [Fact]
    public void An_amplifier_that_quietens_with_voltage_opens_at_its_highest_measured_voltage()
    {
        string table = _bench.Table("volts,dbm\n0,10\n1.25,-30\n");
        Assert.Equal("spi 0.1 0800", _bench.Open($"ad5328:/dev/spidev0.1?reference-volts=2.5&table={table}"));
    }

    // The bytes are those of pmt.serialize_str in GNU Radio 3.10, for {gain: 10.0, chan: 1}.
    [Fact]
    public void Gnu_radio_gets_a_pmt_dictionary_on_loopback()
    {
        _bench.Open("gnuradio:5701?channel=1&max-gain-db=60&max-dbm=20");
        Assert.Equal(
            "127.0.0.1:5701 09070200046761696E044024000000000000" + "09070200046368616E0300000001" + "06",
            _bench.Apply(Mw(-29.1)));
    }

    [Theory]
    [InlineData("mute=24", 1, 0)]
    [InlineData("mute=24&mute-active=low", 0, 1)]
    public void The_mute_line_closes_first_and_opens_last(string mute, int muted, int open)
    {
        Assert.StartsWith($"gpio 24={muted}, gpio 25=0", _bench.Open($"pe4312:/dev/spidev0.0?latch=25&{mute}&max-dbm=20"));
        Assert.Equal($"spi 0.0 14, {Pulse}, gpio 24={open}", _bench.Apply(10));
        Assert.Equal($"gpio 24={muted}, spi 0.0 3F, {Pulse}", _bench.Apply(0));
    }

    [Fact]
    public void Bands_that_fall_are_set_before_bands_that_rise()
    {
        _bench.Open("pe43713:/dev/spidev0.0?latch=25&max-dbm=20", "pe43713:/dev/spidev0.0?latch=25&address=1&max-dbm=20");
        _bench.Apply(1, 100);
        Assert.Equal($"spi 0.0 0A80, {Pulse}, spi 0.0 0000, {Pulse}", _bench.Apply(100, 1));
    }

    [Theory]
    [InlineData(9.9991, "14")]
    [InlineData(9.9989, "15")]
    [InlineData(10.49, "14")]
    [InlineData(50, "00")]
    [InlineData(-50, "3F")]
    [InlineData(double.NaN, "3F")]
    public void Power_is_rounded_down_but_for_a_thousandth_of_a_decibel(double dbm, string bytes)
    {
        _bench.Open("pe4312:/dev/spidev0.0?latch=25&max-dbm=20");
        Assert.Equal($"spi 0.0 {bytes}, {Pulse}", _bench.Apply(Mw(dbm)));
    }
}
