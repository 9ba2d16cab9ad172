using System.Runtime.InteropServices;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.FirmwareSim;

/// <summary>A Linux pseudo-terminal: a device that opens like a serial port, and the far end of its wire.</summary>
internal sealed unsafe partial class PseudoTerminal : IDisposable
{
    private const int Flags = Libc.ReadWrite | Libc.NoControllingTerminal | Libc.NonBlocking | Libc.CloseOnExec;

    // Held open so that the far end sees no hang-up while no node has the device.
    private readonly DescriptorPort _nearEnd;

    public PseudoTerminal()
    {
        if (!OperatingSystem.IsLinux())
        {
            throw new BadInputException("A virtual serial cable needs Linux. Use --link udp, or --to with a real port.");
        }

        byte* name = stackalloc byte[128];
        int far = Libc.Open("/dev/ptmx", Flags);
        if (far < 0 || Unlock(far) != 0 || NameOf(far, name, 128) != 0)
        {
            throw new IOException($"Cannot make a pseudo-terminal: {Marshal.GetLastPInvokeErrorMessage()}.");
        }

        FarEnd = new DescriptorPort(far);
        Device = Marshal.PtrToStringUTF8((nint)name)!;
        int near = Libc.Open(Device, Flags);
        _nearEnd = new DescriptorPort(near);

        // A new terminal echoes and edits its input, which no wire does.
        byte* settings = stackalloc byte[256];
        _ = GetSettings(near, settings);
        MakeRaw(settings);
        _ = SetSettings(near, 0, settings);
    }

    public string Device { get; }

    public IBytePort FarEnd { get; }

    public void Dispose()
    {
        FarEnd.Dispose();
        _nearEnd.Dispose();
    }

    [LibraryImport("libc", EntryPoint = "unlockpt", SetLastError = true)]
    private static partial int Unlock(int descriptor);

    [LibraryImport("libc", EntryPoint = "ptsname_r", SetLastError = true)]
    private static partial int NameOf(int descriptor, byte* name, nint capacity);

    [LibraryImport("libc", EntryPoint = "tcgetattr")]
    private static partial int GetSettings(int descriptor, byte* settings);

    [LibraryImport("libc", EntryPoint = "cfmakeraw")]
    private static partial void MakeRaw(byte* settings);

    [LibraryImport("libc", EntryPoint = "tcsetattr")]
    private static partial int SetSettings(int descriptor, int when, byte* settings);
}
