namespace EdgeFeedback.Protocol;

/// <summary>An FTDI adapter holds received bytes until its timer fires: 16 ms by default, longer than most blocks.</summary>
internal static class FtdiLatencyTimer
{
    /// <summary>Sets the timer to 1 ms, where the device has one.</summary>
    /// <returns>A warning when the timer stays higher; otherwise null.</returns>
    public static string? Lower(string device, string ttyClassFolder, Action askDriver)
    {
        string name = Path.GetFileName(File.ResolveLinkTarget(device, returnFinalTarget: true)?.FullName ?? device);
        string timer = Path.Combine(ttyClassFolder, name, "device", "latency_timer");
        if (ReadMs(timer) <= 1)
        {
            return null;
        }

        try
        {
            using FileStream file = File.Open(timer, FileMode.Truncate, FileAccess.Write, FileShare.None);
            file.Write("1"u8);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            askDriver();
        }

        int ms = ReadMs(timer);
        return ms <= 1 ? null : $"warning: {device} holds bytes for up to {ms} ms. As root, run: echo 1 > {timer}";
    }

    private static int ReadMs(string timer) => File.Exists(timer) && int.TryParse(File.ReadAllText(timer), out int ms) ? ms : 0;
}
