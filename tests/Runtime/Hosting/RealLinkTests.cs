using System.Collections.Concurrent;
using System.IO.Ports;
using System.Net;
using EdgeFeedback.FirmwareSim;
using EdgeFeedback.Manager;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Runtime.Tests;

/// <summary>The node on real sockets and pseudo-terminals.</summary>
public class RealLinkTests
{
    private static readonly Codebook Book = TestCodebooks.Ramp();
    private static readonly IPEndPoint AnyPort = new(IPAddress.Loopback, 0);

    public RealLinkTests() => Assert.SkipUnless(OperatingSystem.IsLinux(), "Pseudo-terminals need Linux.");

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public void Neither_end_allocates_per_frame(bool serial, bool keyed)
    {
        LinkKey key = keyed ? new LinkKey(new byte[32]) : null;
        using var cable = new VirtualSerialCable();
        using ILink nodeEnd = serial ? cable.Address.Listen() : UdpSockets.Listen(AnyPort);
        using ILink managerEnd = serial ? cable.FarEnd : UdpSockets.Connect(((UdpLink)nodeEnd).LocalEndPoint);
        using UdpLink sink = UdpSockets.Listen(AnyPort);
        using var output = new UdpOutput(sink.LocalEndPoint);
        using var core = new NodeCore(Book, output, nodeEnd, new NodeSettings { Key = key });
        using var sender = new IndexSender(Book, managerEnd, new SenderSettings { Key = key, Acknowledge = true });
        int[] indices = [1, 2, 3, 4];
        long nowNs = 0;

        Exchange(200);
        long before = GC.GetAllocatedBytesForCurrentThread();
        Exchange(2000);

        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.InRange(core.Counters.Applied, 2000, 2200);

        void Exchange(long applied)
        {
            applied += core.Counters.Applied;
            for (int turn = 0; turn < 100_000 && core.Counters.Applied < applied; turn++)
            {
                sender.Send(indices, nowNs += BlockTiming.DefaultBlockNs);
                for (long waitNs = 1_000_000; nodeEnd.TryReceive(waitNs, out ReadOnlySpan<byte> frame); waitNs = 0)
                {
                    core.Receive(frame, nowNs);
                }

                core.Tick(nowNs);
                while (managerEnd.TryReceive(0, out ReadOnlySpan<byte> frame))
                {
                    sender.TryReadAck(frame, nowNs, out _);
                }
            }
        }
    }

    [Fact]
    public void A_pulled_cable_brings_the_safe_vector_and_a_returned_one_brings_the_indices_back()
    {
        var log = new ConcurrentQueue<string>();
        var output = new VectorLog();
        using var cable = new VirtualSerialCable();
        using ILink nodeEnd = cable.Address.Listen(log: log.Enqueue);
        using var core = new NodeCore(Book, output, nodeEnd, new NodeSettings { HoldNs = 200 * NodeEnd.Ms });
        using var loop =
            new NodeThread(core, nodeEnd, new LoopTuning(), log.Enqueue, null, TestContext.Current.CancellationToken);
        using var sender = new IndexSender(Book, cable.FarEnd, new SenderSettings());

        SendUntilApplied(1);
        cable.Pull();
        Patience.Until(() => output.Last.Cause == VectorCause.Expired && !log.IsEmpty);
        cable.Return();
        SendUntilApplied(2);

        Assert.Collection(log, gone => Assert.Contains("has gone", gone), back => Assert.Contains("is back", back));

        void SendUntilApplied(int index) => Patience.Until(() =>
        {
            sender.Send([index, 0, 0, 0], MonotonicClock.NowNs());
            return output.Last?.PowerMw[0] == index;
        });
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_alarm_ends_every_blocking_read_of_a_silent_link_and_lets_frames_through(bool serial)
    {
        using var cable = new VirtualSerialCable();
        using ILink link = serial ? cable.Address.Listen() : UdpSockets.Listen(AnyPort);
        using ILink far = serial ? cable.FarEnd : UdpSockets.Connect(((UdpLink)link).LocalEndPoint);

        await Task.Run(() =>
        {
            using ThreadAlarm alarm = ThreadAlarm.TryStart();
            Assert.NotNull(alarm);
            Assert.All(Enumerable.Range(0, 300), step => Assert.False(link.TryReceive(step * 1000, out _)));
            far.Send([7]);
            Assert.Equal([7], link.NextFrame());
        }, TestContext.Current.CancellationToken).WaitAsync(Patience.Limit, TestContext.Current.CancellationToken);
    }

    [Fact]
    public async Task A_port_that_nobody_drains_blocks_neither_sending_nor_closing()
    {
        using var cable = new VirtualSerialCable();
        ILink link = cable.Address.Connect();

        int sent = await Task.Run(() =>
        {
            using (link)
            {
                return Enumerable.Range(0, 1000).Count(_ => link.Send(new byte[1000]));
            }
        }).WaitAsync(Patience.Limit, TestContext.Current.CancellationToken);

        Assert.InRange(sent, 1, 999);
    }

    [Fact]
    public void Every_byte_crosses_a_raw_pty_unchanged_both_ways()
    {
        using var cable = new VirtualSerialCable(Framing.Raw);
        using ILink link = cable.Address.Listen(Framing.Raw);

        Assert.All(Enumerable.Range(0, 256).Select(value => new[] { (byte)value }), frame =>
        {
            cable.FarEnd.Send(frame);
            link.Send(link.NextFrame());
            Assert.Equal(frame, cable.FarEnd.NextFrame());
        });
    }

    [Fact]
    public void The_path_for_other_systems_carries_frames_too()
    {
        using var cable = new VirtualSerialCable();
        var port = new SerialPort(cable.Device, 115200);
        port.Open();
        using var link = new SerialLink(new PortableSerialPort(port), Framing.Framed, 115200);

        Assert.False(link.TryReceive(0, out _));
        cable.FarEnd.Send([1, 0, 2]);
        Assert.Equal([1, 0, 2], link.NextFrame());
        Patience.Until(() => link.Send([3, 0]));
        Assert.Equal([3, 0], cable.FarEnd.NextFrame());
    }

    [Fact]
    public void A_busy_missing_or_wrong_device_is_named()
    {
        using var cable = new VirtualSerialCable();
        using ILink first = cable.Address.Listen();

        Assert.Contains("already in use", Assert.Throws<IOException>(() => cable.Address.Listen()).Message);
        Assert.Contains("does not exist", Assert.Throws<BadInputException>(
            () => LinkAddress.Parse($"serial:{cable.Device}9").Listen()).Message);
        using var folder = new TempFolder();
        File.WriteAllText(folder.File("plain"), "");
        Assert.Contains("not a serial port", Assert.Throws<BadInputException>(
            () => LinkAddress.Parse($"serial:{folder.File("plain")}").Listen()).Message);
    }
}
