using EdgeFeedback.Protocol;

namespace EdgeFeedback.Runtime.Tests;

public sealed class SystemBusesTests : IDisposable
{
    private readonly TempFolder _root = new();

    public void Dispose() => _root.Dispose();

    [Theory]
    [InlineData("")]
    [InlineData("device1")]
    public void The_ad9361_is_found_by_name_and_given_its_gain_as_text_without_allocation(string folder)
    {
        AddDevice("device0", "xadc");
        string gain = AddDevice("device1", "ad9361-phy");
        using BandOutputs output = HardwareOutputs.Open([$"ad9361:{_root.File(folder)}?max-dbm=7"]);
        Assert.Equal("-89.75\n", ReadShared(gain));

        float[] powerMw = [Bench.Mw(1.9)];
        output.Apply(new PowerVector(powerMw, VectorCause.Index, 0, 0));
        Assert.Equal("-05.25\n", ReadShared(gain));

        long before = GC.GetAllocatedBytesForCurrentThread();
        output.Apply(new PowerVector(powerMw, VectorCause.Index, 1, 0));
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    [Theory]
    [InlineData(0, 0, "no IIO device named ad9361-phy")]
    [InlineData(2, 0, "2 devices named ad9361-phy")]
    [InlineData(1, 1, "out_voltage1_hardwaregain does not exist")]
    public void A_missing_or_ambiguous_radio_is_refused(int radios, int channel, string cause)
    {
        for (int radio = 0; radio < radios; radio++)
        {
            AddDevice($"device{radio}", "ad9361-phy");
        }

        Assert.Contains(cause, Refusal($"ad9361:{_root.Path}?channel={channel}&max-dbm=7"));
    }

    [Fact]
    public void A_missing_or_foreign_device_is_refused()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "SPI and GPIO need Linux.");
        File.WriteAllText(_root.File("plain"), "");
        File.WriteAllText(_root.File("table"), "0,-9\n1,0");

        Assert.Contains("absent does not exist", Refusal($"hmc425a:{_root.File("absent")}?lines=1,2,3,4,5,6&max-dbm=0"));
        Assert.Contains("cannot take line 1", Refusal($"hmc425a:{_root.File("plain")}?lines=1,2,3,4,5,6&max-dbm=0"));
        Assert.Contains("Turn SPI on", Refusal($"ad5328:/dev/spidev65535.9?reference-volts=2&table={_root.File("table")}"));
    }

    private static string Refusal(string spec) => Assert.Throws<BadInputException>(() => HardwareOutputs.Open([spec])).Message;

    private static string ReadShared(string path)
    {
        using var reader = new StreamReader(new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite));
        return reader.ReadToEnd();
    }

    private string AddDevice(string folder, string name)
    {
        string device = Directory.CreateDirectory(_root.File(folder)).FullName;
        string gain = Path.Combine(device, "out_voltage0_hardwaregain");
        File.WriteAllText(Path.Combine(device, "name"), $"{name}\n");
        File.WriteAllText(gain, "");
        return gain;
    }
}
