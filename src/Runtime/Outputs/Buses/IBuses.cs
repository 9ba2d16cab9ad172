using System.Device.Spi;
using System.Net;

namespace EdgeFeedback.Runtime;

/// <summary>What the parts are wired to: this machine's devices, or the emulator's chips.</summary>
internal interface IBuses
{
    SpiDevice OpenSpi(SpiConnectionSettings settings);

    /// <summary>
    /// Takes a GPIO line and drives it to <paramref name="startHigh"/>, without passing through the other level.
    /// </summary>
    IOutputLine OpenLine(string chip, int line, bool startHigh);

    /// <summary>
    /// Finds the IIO device called <paramref name="name"/>: <paramref name="folder"/> itself, or one within it.
    /// </summary>
    string FindIioDevice(string folder, string name);

    IDeviceAttribute OpenAttribute(string path);

    IStatePublisher OpenPublisher(IPEndPoint address);
}

internal interface IOutputLine : IDisposable
{
    void Write(bool high);
}

/// <summary>A sysfs file. Each write is one whole value.</summary>
internal interface IDeviceAttribute : IDisposable
{
    void Write(ReadOnlySpan<byte> text);
}

/// <summary>Brings each channel's newest message to every subscriber, one that joins late included.</summary>
internal interface IStatePublisher : IDisposable
{
    /// <summary>The publisher keeps <paramref name="message"/>, which must never change.</summary>
    void Publish(int channel, byte[] message);
}
