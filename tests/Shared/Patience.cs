using EdgeFeedback.Protocol;

namespace EdgeFeedback.Testing;

/// <summary>Waits for real threads and sockets. The limit only ends a test that has failed; nothing is timed.</summary>
internal static class Patience
{
    public static TimeSpan Limit => TimeSpan.FromSeconds(60);

    public static void Until(Func<bool> condition) =>
        Assert.True(SpinWait.SpinUntil(condition, Limit), "The condition never came true.");

    public static byte[] NextFrame(this ILink link)
    {
        for (int wait = 0; wait < 6000; wait++)
        {
            if (link.TryReceive(10_000_000, out ReadOnlySpan<byte> frame))
            {
                return frame.ToArray();
            }
        }

        throw new TimeoutException("No frame came.");
    }
}
