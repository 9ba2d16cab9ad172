using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using CsCheck;
using EdgeFeedback.FirmwareSim;
using EdgeFeedback.Manager;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli.Tests;

public class ManageTests
{
    private const long MsNs = MonotonicClock.NsPerMs;

    private static readonly Codebook OneBand = TestCodebooks.Ramp(bands: 1);

    [Theory]
    [InlineData("0.5,2", "linear")]
    [InlineData(" 0.5   2 ", "linear")]
    [InlineData("0,5;2,0", "linear")]
    [InlineData("\uFEFF\"0.5\"\t\"2\"\t", "linear")]
    [InlineData("# a comment\r\n\r\ntime,G1,g0\r\n7,2,5e-1\r\n", "linear")]
    [InlineData("# first g0 and then g1\n0.5,2", "linear")]
    [InlineData("# g1_db g0_db\n3.0103 -3.0103", "db")]
    [InlineData("\u22123.0103 dB,3.0103", "db")]
    public void Gains_are_read_as_people_and_programs_write_them(string text, string unit)
    {
        var format = new GainLines(OneBand, Names.Parse<GainUnit>(unit, "unit"));
        Gains gains = Assert.Single(GainLines.Split(new StringReader(text)).Select(format.Read).OfType<GainRow>()).Gains;

        Assert.Equal(0.5, gains.G0[0], 1e-5);
        Assert.Equal(2, gains.G1[0], 1e-5);
    }

    [Theory]
    [InlineData("0.5", "has 1 value, not 2")]
    [InlineData("0,5,2,0", "has 4 values, not 2")]
    [InlineData(",2", "missing")]
    [InlineData("nan,2", "missing")]
    [InlineData("#DIV/0!,2", "missing")]
    [InlineData("inf,2", "too large")]
    [InlineData("-70,-60", "--csi-unit db")]
    public void A_bad_row_says_what_is_wrong(string line, string words) =>
        Assert.Contains(words, new GainLines(OneBand, GainUnit.Linear).Read(line).Fault);

    [Fact]
    public void No_line_gives_a_gain_that_the_manager_cannot_use() =>
        Assert.All(Cases.Of(Gen.String[Gen.Char["0123456789.,;e- \t#g\"nif"], 0, 12], 5000), line => Assert.True(
            new GainLines(OneBand, GainUnit.Linear).Read(line)?.Gains is not { } gains
            || gains.G0.Concat(gains.G1).All(gain => gain is >= 0 and <= BandManager.MaxGain)));

    [Fact]
    public void A_loggers_mark_for_no_reading_is_not_a_gain() =>
        Assert.Contains("missing", new GainLines(OneBand, GainUnit.Db).Read("-999,3").Fault);

    [Theory]
    [InlineData(true, false, true)]
    [InlineData(false, true, true)]
    [InlineData(true, true, false)]
    public void A_limit_that_cannot_be_held_is_reported_once(bool governed, bool safeIsOff, bool broken)
    {
        Codebook loud = TestCodebooks.WithLevels([1, 2]);
        var codebook = new Codebook(loud.Problem with { SafeIsOff = safeIsOff }, loud.Bands, loud.Lambda, loud.Predicted, 1, 0);
        using var rig = new ScriptedRig([.. Enumerable.Range(0, 1000).Select(block => (10 * block, "1,1"))]);
        using var manager = new BandManager(
            codebook, rig, new ManagerSettings { Framing = Framing.Raw, Governed = governed, CreditBlocks = 100 });
        List<string> warnings = [];
        var status = new ManageStatus(codebook, manager, warnings.Add);

        new ManageLoop(manager, rig, rig, status, () => rig.NowNs).Run(long.MaxValue, TestContext.Current.CancellationToken);

        Assert.Equal(broken, status.Broken?.Contains("band 0's interference was broken") ?? false);
        Assert.Equal(broken ? [status.Broken] : [], warnings);
    }

    [Fact]
    public void Bad_and_missing_gains_give_the_safe_index_and_are_counted()
    {
        using var rig = new ScriptedRig((0, "0.2,2"), (10, "oops"), (22, "0.2,2"), (55, "0.2,2"));
        using var manager = new BandManager(OneBand, rig, new ManagerSettings { Framing = Framing.Raw });
        List<string> warnings = [];
        var status = new ManageStatus(OneBand, manager, warnings.Add);

        new ManageLoop(manager, rig, rig, status, () => rig.NowNs).Run(long.MaxValue, TestContext.Current.CancellationToken);

        Assert.Equal([(0, 5), (10, 0), (22, 5), (37, 0), (47, 0), (55, 5), (65, 0)], rig.Sent);
        Assert.Equal((6, 1, 2), (status.Blocks, status.BadGains, status.MissingGains));
        Assert.Equal(2, warnings.Count);
    }

    [Fact]
    public void Gains_come_in_over_UDP()
    {
        var socket = (UdpLink)LinkAddress.Parse("udp://127.0.0.1:0").Listen();
        using var source = new StreamedGains(socket, new GainLines(OneBand, GainUnit.Linear));
        using var client = new UdpClient();

        client.Send("0.25,4\n"u8, socket.LocalEndPoint);
        Assert.Equal([0.25], source.Take(timeoutMs: 30_000).Gains.G0);
    }

    [Fact]
    public void A_trace_is_played_once_and_followed_by_the_safe_index()
    {
        using var folder = new TempFolder();
        using var node = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
        OneBand.Save(folder.File("lab.efcb"));
        File.WriteAllText(folder.File("walk.csv"), "g0,g1\n0.2,2\n9,0.1\n0.2,2\n");

        JsonElement json = Tool.Run(
            "manage", folder.File("lab.efcb"), "--to", $"udp://{node.Client.LocalEndPoint}", "--framing", "raw",
            "--csi", folder.File("walk.csv"), "--trace-unit", "linear", "--json").AssertSuccess().Json;

        IPEndPoint sender = null;
        node.Client.ReceiveTimeout = 30_000;
        Assert.Equal([5, 0, 5, 0], Enumerable.Range(0, 4).Select(_ => (int)node.Receive(ref sender).Single()));
        Assert.Equal(3, json.GetProperty("blocks").GetInt32());
    }

    [Fact]
    public void A_baud_rate_too_low_for_the_block_rate_is_warned_of()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "A virtual serial cable needs Linux.");
        using var folder = new TempFolder();
        using var cable = new VirtualSerialCable();
        OneBand.Save(folder.File("lab.efcb"));

        Tool run = Tool.Run("manage", folder.File("lab.efcb"), "--to", $"{cable.Address}?baud=1200",
            "--csi", "emulator", "--blocks", "3");

        Assert.Contains("the baud rate cannot carry the block rate", run.AssertSuccess().Error);
        Assert.Contains("blocks=3 bad_gains=0 missing_gains=0", run.Output);
    }

    [Theory]
    [InlineData("--csi nowhere", "there is no file 'nowhere'")]
    [InlineData("--csi stdin --g0 rician:3", "--g0 is for --csi emulator")]
    [InlineData("--csi emulator --bit-error-rate 0.1", "--framing raw")]
    [InlineData("--csi emulator --governor off --delay-blocks 1", "no effect")]
    public void A_setting_that_cannot_take_effect_is_refused(string flags, string words)
    {
        using var folder = new TempFolder();
        using var node = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
        OneBand.Save(folder.File("lab.efcb"));

        Tool.Run(["manage", folder.File("lab.efcb"), "--to", $"udp://{node.Client.LocalEndPoint}", .. flags.Split(' ')])
            .AssertError(2, words);
    }

    /// <summary>A source of gains and a link that share a clock, which moves only when one of them is waited on.</summary>
    private sealed class ScriptedRig(params (long AtMs, string Line)[] script) : IGainSource, ILink
    {
        private int _next;

        public long NowNs { get; private set; }

        public List<(long AtMs, int Index)> Sent { get; } = [];

        public bool IsLive => true;

        public bool HasEnded => _next == script.Length;

        public bool HasBacklog => false;

        public GainRow Take(int timeoutMs)
        {
            NowNs = HasEnded ? NowNs : Math.Min(NowNs + (timeoutMs * MsNs), script[_next].AtMs * MsNs);
            return HasEnded || NowNs < script[_next].AtMs * MsNs
                ? null
                : new GainLines(OneBand, GainUnit.Linear).Read(script[_next++].Line);
        }

        public bool Send(ReadOnlySpan<byte> frame)
        {
            Sent.Add((NowNs / MsNs, frame[0]));
            return true;
        }

        public bool TryReceive(long timeoutNs, out ReadOnlySpan<byte> frame)
        {
            NowNs += timeoutNs;
            frame = default;
            return false;
        }

        public void Dispose()
        {
        }
    }
}
