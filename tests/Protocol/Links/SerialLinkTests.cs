using CsCheck;

namespace EdgeFeedback.Protocol.Tests;

public class SerialLinkTests
{
    private static readonly byte[][] Frames = [.. Cases.Of(Gen.OneOf(Gen.Byte, Gen.Byte[0, 0]).Array[6], 12)];

    [Fact]
    public void Frames_come_out_whole_however_the_bytes_are_bunched() =>
        Assert.All(Enumerable.Range(1, 100), burst => Assert.Equal(Frames, Read(Line(Frames), burst)));

    [Fact]
    public void Damage_at_any_offset_costs_at_most_two_frames()
    {
        byte[] line = Line(Frames);
        for (int at = 0; at < line.Length; at++)
        {
            IEnumerable<byte[]> damaged = new[] { 0, 1, 2, 7, 0x80, 0xFF, line[at] ^ 1, line[at] ^ 4 }
                .SelectMany(value => new byte[][]
                {
                    [.. line[..at], (byte)value, .. line[(at + 1)..]],
                    [.. line[..at], (byte)value, .. line[at..]],
                })
                .Append([.. line[..at], .. line[(at + 1)..]]);
            Assert.All(damaged, bytes =>
            {
                List<byte[]> read = Read(bytes, burst: 64);
                Assert.InRange(Frames.Count(frame => !read.Exists(frame.SequenceEqual)), 0, 2);
            });
        }
    }

    [Fact]
    public void Endless_noise_is_reported_and_does_not_block_what_follows()
    {
        List<byte[]> read = Read([.. Enumerable.Repeat<byte>(0xFF, 20_000), .. Line(Frames)], burst: 4096);

        Assert.Empty(read[0]);
        Assert.Equal(Frames, read.TakeLast(Frames.Length));
    }

    [Fact]
    public void A_frame_cut_short_by_a_full_port_does_not_take_the_next_one_with_it()
    {
        var port = new Port { Room = 4 };
        using var link = new SerialLink(port, Framing.Framed, 115200);

        Assert.False(link.Send(Frames[0]));
        port.Room = 100;
        Assert.True(link.Send(Frames[1]));
        Assert.Equal(Frames[1], Read([.. port.Bytes], burst: 1)[^1]);
    }

    [Fact]
    public void Wire_time_counts_ten_bits_a_byte_and_the_delimiting() =>
        Assert.Equal(
            (8_000_000, 1_000_000),
            (SerialLink.WireTimeNs(6, Framing.Framed, 10_000), SerialLink.WireTimeNs(1, Framing.Raw, 10_000)));

    [Fact]
    public void An_ftdi_latency_timer_is_lowered()
    {
        using var folder = new TempFolder();
        string timer = FakeAdapter(folder);

        Assert.Null(FtdiLatencyTimer.Lower(
            folder.File("by-id"), folder.File("class"), () => Assert.Fail("The file was writable.")));
        Assert.Equal("1", File.ReadAllText(timer));
    }

    [Fact]
    public void An_ftdi_latency_timer_that_cannot_be_lowered_is_warned_about()
    {
        using var folder = new TempFolder();
        bool askedDriver = false;

        // A shared lock lets the file be read but not written, by root too.
        using FileStream held = File.Open(FakeAdapter(folder), FileMode.Open, FileAccess.Read, FileShare.Read);
        string warning = FtdiLatencyTimer.Lower(folder.File("by-id"), folder.File("class"), () => askedDriver = true);

        Assert.Contains("16 ms", warning);
        Assert.True(askedDriver);
    }

    private static string FakeAdapter(TempFolder folder)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "The timer is a Linux matter.");
        string timer = Path.Combine(Directory.CreateDirectory(folder.File("class/ttyUSB0/device")).FullName, "latency_timer");
        File.WriteAllText(timer, "16\n");
        File.WriteAllText(folder.File("ttyUSB0"), "");
        File.CreateSymbolicLink(folder.File("by-id"), folder.File("ttyUSB0"));
        return timer;
    }

    private static byte[] Line(byte[][] frames)
    {
        var port = new Port();
        using var link = new SerialLink(port, Framing.Framed, 115200);
        Array.ForEach(frames, frame => link.Send(frame));
        return [.. port.Bytes];
    }

    private static List<byte[]> Read(byte[] line, int burst)
    {
        var port = new Port { Burst = burst, Bytes = new(line) };
        using var link = new SerialLink(port, Framing.Framed, 115200);
        List<byte[]> frames = [];
        for (bool more = true; more;)
        {
            bool found = link.TryReceive(1, out ReadOnlySpan<byte> frame);
            if (found)
            {
                frames.Add(frame.ToArray());
            }

            more = found || port.Bytes.Count > 0;
        }

        return frames;
    }

    private sealed class Port : IBytePort
    {
        public Queue<byte> Bytes { get; init; } = new();

        public int Burst { get; init; }

        public int Room { get; set; } = int.MaxValue;

        public int Read(Span<byte> buffer, long timeoutNs)
        {
            int count = Math.Min(Math.Min(Burst, buffer.Length), Bytes.Count);
            for (int at = 0; at < count; at++)
            {
                buffer[at] = Bytes.Dequeue();
            }

            return count;
        }

        public int Write(ReadOnlySpan<byte> bytes)
        {
            Array.ForEach(bytes[..Math.Min(Room, bytes.Length)].ToArray(), Bytes.Enqueue);
            return Math.Min(Room, bytes.Length);
        }

        public void Dispose()
        {
        }
    }
}
