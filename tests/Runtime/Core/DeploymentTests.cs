using EdgeFeedback.Manager;
using EdgeFeedback.Protocol;
using static EdgeFeedback.Runtime.Tests.NodeEnd;

namespace EdgeFeedback.Runtime.Tests;

public sealed class DeploymentTests : IDisposable
{
    private static readonly Codebook Old = TestCodebooks.Ramp();
    private static readonly Codebook New = TestCodebooks.Ramp(bands: 4, bits: 8, scale: 0.5f);
    private static readonly LinkKey Key = new(new byte[32]);

    private readonly List<Codebook> _stored = [];
    private readonly QueueLink _link = new();
    private NodeEnd _node;

    private NodeSettings Settings => new() { Store = _stored.Add, StartWork = work => work() };

    public void Dispose()
    {
        _node?.Dispose();
        _link.Dispose();
    }

    [Theory]
    [InlineData(0, false)]
    [InlineData(0.2, false)]
    [InlineData(0.2, true)]
    public void A_deployment_completes_through_loss_and_duplication_both_ways(double loss, bool keyed)
    {
        for (int seed = 0; seed < 20; seed++)
        {
            var random = new Random(seed);
            _node = new NodeEnd(null, Settings with { Key = keyed ? Key : null });

            Deploy(New, keyed ? Key : null, copies: () => random.NextDouble() < loss ? 0 : random.NextDouble() < loss ? 2 : 1);

            Assert.Equal(New.ToBytes(), _node.Core.Codebook.ToBytes());
            Assert.Equal(VectorCause.Deployed, Assert.Single(_node.Output.All).Cause);
            Assert.Equal((1, seed + 1), (_node.Output.Minimums, _stored.Count));
        }
    }

    [Fact]
    public void The_switch_falls_between_two_frames_and_no_index_meets_the_wrong_codebook()
    {
        Codebook louder = TestCodebooks.Ramp(scale: 100);
        Action work = null;
        _node = new NodeEnd(Old, Settings with { StartWork = job => work = job });
        using var before = new ManagerEnd(Old, run: 1);
        using var after = new ManagerEnd(louder, run: 2);
        before.Greet(_node);
        Assert.Throws<TimeoutException>(() => Deploy(louder));

        // While the file is being stored the old codebook serves; a frame that waits at the switch is dropped.
        _node.Take(before.Index(1));
        work();
        _node.Core.Receive(before.Index(2), _node.NowNs);
        _node.Core.RunTimers(_node.NowNs);
        _node.TakeEach(
            before.Index(3), before.Announcement(), before.Index(4), after.Announcement(), before.Index(5), after.Index(6));

        Assert.Equal([0, 1, 0, 600], _node.Output.All.Select(each => each.PowerMw[0]));
    }

    [Fact]
    public void A_manager_that_waited_for_its_codebook_is_followed_at_once()
    {
        _node = new NodeEnd(Old, Settings);
        using var manager = new ManagerEnd(New);
        manager.Greet(_node);
        byte[] early = manager.Index();
        _node.Take(early);

        Deploy(New);
        _node.TakeEach(early, manager.Index());

        Assert.Equal([1], _node.Output.Sequences);
    }

    [Fact]
    public void A_node_that_restarts_at_any_point_gets_the_codebook_from_the_start()
    {
        for (int restartAt = 1; restartAt < 26; restartAt++)
        {
            int frames = 0;
            _node = new NodeEnd(Old, Settings);

            Deploy(New, copies: () =>
            {
                _node = ++frames == restartAt ? new NodeEnd(Old, Settings) : _node;
                return 1;
            });

            Assert.Equal(New.Id, _stored[^1].Id);
            _stored.Clear();
        }
    }

    [Fact]
    public void A_recorded_deployment_cannot_be_played_again_before_or_after_a_restart()
    {
        _node = new NodeEnd(null, Settings with { Key = Key });
        Deploy(Old, Key);
        byte[][] recording = _link.TakeSent();
        Deploy(New, Key);
        using var restarted = new NodeEnd(New, Settings with { Key = Key });

        _node.TakeEach(recording);
        restarted.TakeEach(recording);

        Assert.Equal([Old.Id, New.Id], _stored.Select(codebook => codebook.Id));
    }

    [Fact]
    public void The_cap_the_output_and_the_disk_each_leave_the_old_codebook_and_say_why()
    {
        _node = new NodeEnd(Old, Settings with { MaxPowerMw = 100 });
        AssertKept<BadInputException>("cap of 20 dBm");

        _node = new NodeEnd(Old, Settings);
        _node.Output.OnCheck = _ => throw new BadInputException("Too low.");
        AssertKept<BadInputException>("Too low.");

        _node = new NodeEnd(Old, Settings with { Store = _ => throw new IOException("No space left.") });
        AssertKept<IOException>("No space left.");

        _node = new NodeEnd(Old, Settings with { Store = null });
        AssertKept<BadInputException>("nowhere to store");

        void AssertKept<T>(string words)
            where T : Exception
        {
            Assert.Contains(words, Assert.Throws<T>(() => Deploy(New)).Message);
            Assert.Same(Old, _node.Core.Codebook);
            Assert.Empty(_stored);
        }
    }

    [Fact]
    public void A_file_that_arrives_damaged_is_refused()
    {
        Codebook damaged = TestCodebooks.Ramp(scale: 3);
        damaged.FileBytes[50] ^= 1;
        _node = new NodeEnd(Old, Settings);

        Assert.Contains("checksum", Assert.Throws<BadInputException>(() => Deploy(damaged)).Message);
    }

    [Fact]
    public void An_abandoned_transfer_does_not_block_the_next()
    {
        int frames = 0;
        _node = new NodeEnd(Old, Settings);
        using var stop = new CancellationTokenSource();
        Assert.Throws<OperationCanceledException>(() => Deploy(New, cancellation: stop.Token, copies: () =>
        {
            if (++frames == 8)
            {
                stop.Cancel();
            }

            return 1;
        }));

        Deploy(New);

        Assert.InRange(_link.TimeNs, 2000 * Ms, 3000 * Ms);
        Assert.Equal(New.Id, Assert.Single(_stored).Id);
    }

    [Fact]
    public void The_store_restarts_the_same_command_line_on_the_deployed_codebook_and_another_on_its_own()
    {
        using var folder = new TempFolder();
        string state = folder.File("state");
        Assert.Null(new CodebookStore(state, named: null).Load());

        new CodebookStore(state, Old).Save(New);

        Assert.Equal(New.Id, new CodebookStore(state, Old).Load().Id);
        Assert.Equal(New.Id, new CodebookStore(state, named: null).Load().Id);
        Assert.Null(new CodebookStore(state, TestCodebooks.Ramp(scale: 7)).Load());
    }

    private void Deploy(Codebook codebook, LinkKey key = null, Func<int> copies = null, CancellationToken? cancellation = null)
    {
        copies ??= () => 1;
        _link.OnSend = frame =>
        {
            IEnumerable<byte[]> arriving = Enumerable.Repeat(frame, copies());
            _node.NowNs = _link.TimeNs;
            _node.TakeEach(arriving);
            _node.Replies.TakeSent().SelectMany(reply => Enumerable.Repeat(reply, copies()))
                .ToList().ForEach(_link.Inbox.Enqueue);
        };
        using var client = new NodeClient(_link, key, _link, 5000 * Ms);
        client.Deploy(codebook, progress: null, cancellation ?? CancellationToken.None);
    }
}
