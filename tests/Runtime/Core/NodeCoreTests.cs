using CsCheck;
using EdgeFeedback.Manager;
using EdgeFeedback.Protocol;
using static EdgeFeedback.Runtime.Tests.NodeEnd;

namespace EdgeFeedback.Runtime.Tests;

public sealed class NodeCoreTests : IDisposable
{
    private static readonly Codebook Book = TestCodebooks.Ramp();

    private readonly NodeEnd _node = new(Book);
    private readonly ManagerEnd _manager = new(Book);

    public void Dispose()
    {
        _node.Dispose();
        _manager.Dispose();
    }

    [Fact]
    public void The_documented_frames_get_the_documented_replies()
    {
        using var node = new NodeEnd(DocExamples.Codebook);

        node.Take(DocExamples.Bytes("announcement"), DocExamples.Bytes("index"));
        node.Wait(5 * Ms);
        node.Take(DocExamples.Bytes("status-request"));

        Assert.Equal([2, 8], node.Output.Last.PowerMw);
        Assert.Equal([DocExamples.Bytes("answer"), DocExamples.Bytes("ack"), DocExamples.Bytes("status")], node.Replies.Sent);
    }

    [Fact]
    public void The_safe_vector_is_each_bands_lowest_level_at_start_and_at_stop()
    {
        using var node = new NodeEnd(TestCodebooks.WithLevels(IndexKind.Joint, [[1, 0.25f], [0.5f, 9]]));

        node.Core.Stop(0);

        Assert.Equal([VectorCause.Start, VectorCause.Stop], node.Output.All.Select(each => each.Cause));
        Assert.All(node.Output.All, each => Assert.Equal([0.25f, 0.5f], each.PowerMw));
    }

    [Theory]
    [InlineData(IndexKind.PerBand)]
    [InlineData(IndexKind.Joint)]
    public void Any_indices_of_any_widths_give_their_levels(IndexKind kind) =>
        Assert.All(Cases.Of(Gen.Int[1, 10].Array[1, 40], 60), widths =>
        {
            Codebook codebook = TestCodebooks.WithLevels(kind, [.. widths.Select((bits, band) =>
                Enumerable.Range(0, 1 << (kind == IndexKind.Joint ? widths[0] + 2 : bits))
                    .Select(at => at + (band / 64f)).ToArray())]);
            using var node = new NodeEnd(codebook);
            using var manager = new ManagerEnd(codebook);
            var random = new Random(1);
            float[] expected = new float[widths.Length];
            for (int block = 0; block < 10; block++)
            {
                int[] indices = [.. codebook.IndexBits.Select(bits => random.Next(1 << bits))];
                manager.Sender.Send(indices, 0);
                node.Take(manager.Drain());

                codebook.Lookup(indices, expected);
                Assert.Equal(expected, node.Output.Last.PowerMw);
                Assert.True(manager.Sender.TryReadAck(node.Replies.Sent[^1], 0, out Ack ack));
                Assert.Equal(indices, ack.Indices);
            }
        });

    [Theory]
    [InlineData(null, 10_500_000L)]
    [InlineData(3_000_000L, 3_000_000L)]
    public void An_index_lives_for_its_hold_time_and_no_longer(long? holdNs, long expectedNs)
    {
        using var node = new NodeEnd(Book, new NodeSettings { HoldNs = holdNs });
        node.Take(_manager.Announcement(), _manager.Index(2));

        Assert.Equal(expectedNs, node.Core.DeadlineNs);
        node.Wait(expectedNs - 1);
        node.Take(_manager.Announcement());
        Assert.Equal([2, 4, 6, 8], node.Output.Last.PowerMw);
        node.Wait(1);
        Assert.Equal(VectorCause.Expired, node.Output.Last.Cause);
        Assert.Equal([0, 0, 0, 0], node.Output.Last.PowerMw);
        Assert.Equal((1, long.MaxValue), (node.Core.Counters.Expired, node.Core.DeadlineNs));
    }

    [Fact]
    public void Frames_1_2_3_then_2_again_refuses_the_last()
    {
        _manager.Greet(_node);
        byte[][] frames = _manager.Indices(4);

        _node.TakeEach(frames[1], frames[2], frames[3], frames[2], frames[3], frames[0]);

        Assert.Equal([1, 2, 3], _node.Output.Sequences);
        Assert.Equal(new NodeCounters { Applied = 3, Lost = 1, Stale = 3 }, _node.Core.Counters);
    }

    [Fact]
    public void Of_a_backlog_only_the_newest_is_applied()
    {
        _manager.Greet(_node);

        _node.Take(_manager.Indices(50));

        Assert.Equal([49], _node.Output.Sequences);
    }

    [Fact]
    public void The_sequence_wraps_with_loss_and_reordering_across_the_wrap()
    {
        using var manager = new ManagerEnd(Book, firstSequence: 32_764);
        manager.Greet(_node);
        byte[][] frames = manager.Indices(8);

        _node.TakeEach(frames[0], frames[2], frames[5], frames[3], frames[4], frames[2], frames[7]);

        Assert.Equal([32_764, 32_766, 32_769, 32_771], _node.Output.Sequences);
        Assert.Equal(3, _node.Core.Counters.Stale);
    }

    [Fact]
    public void After_an_outage_of_over_half_the_range_the_next_frame_is_applied()
    {
        _manager.Greet(_node);
        byte[][] frames = _manager.Indices(30_000);

        _node.TakeEach(frames[0], frames[^1], frames[1]);

        Assert.Equal([0, 29_999], _node.Output.Sequences);
    }

    [Fact]
    public void After_an_outage_of_over_the_whole_range_one_announcement_is_enough()
    {
        _manager.Greet(_node);
        byte[][] frames = _manager.Indices(70_000);

        _node.TakeEach(
            frames[0], frames[^1], _manager.Announcement(), _manager.Index(),
            frames[70_001 - 32_768], frames[70_001 - 65_536]);

        Assert.Equal([0, 70_000], _node.Output.Sequences);
        Assert.Equal(69_999, _node.Core.Counters.Lost);
    }

    [Fact]
    public void A_frame_that_throws_the_count_far_ahead_silences_the_node_for_two_seconds_only()
    {
        using var fluke = new ManagerEnd(Book, firstSequence: 20_000);
        _node.TakeEach(_manager.Announcement(), fluke.Index(), _manager.Index(), _manager.Announcement(), _manager.Index());

        _node.Wait(2000 * Ms);
        _node.TakeEach(_manager.Announcement(), _manager.Index());

        Assert.Equal([20_000, 2], _node.Output.Sequences);
    }

    [Fact]
    public void A_restarted_sender_is_heard_within_one_announcement_and_the_old_run_is_not()
    {
        using var restarted = new ManagerEnd(Book, run: 2);
        _manager.Greet(_node);
        _node.TakeEach(_manager.Indices(5));

        _node.TakeEach(
            restarted.Announcement(), restarted.Index(2), _manager.Index(7), _manager.Announcement(), _manager.Index(7));
        _node.Wait(5000 * Ms);
        _node.TakeEach(_manager.Recording.Take(6));
        _node.Take(restarted.Index(3));

        Assert.Equal([0, 1, 2, 3, 4, 0, 1], _node.Output.Sequences);
        Assert.Equal([3, 6, 9, 12], _node.Output.Last.PowerMw);
    }

    [Fact]
    public void A_superseded_manager_that_is_still_alive_is_taken_back_once_the_other_has_gone()
    {
        using var visitor = new ManagerEnd(Book, run: 2);
        _manager.Greet(_node);
        visitor.Greet(_node);
        _manager.Index();

        Assert.Equal(Verdict.Superseded, _manager.Greet(_node));
        _node.Wait(2000 * Ms);
        Assert.Equal(Verdict.Accepted, _manager.Greet(_node));
    }

    [Fact]
    public void A_node_that_starts_late_waits_for_an_announcement()
    {
        _node.TakeEach(_manager.Index(), _manager.Index(), _manager.Announcement(), _manager.Index());

        Assert.Equal([2], _node.Output.Sequences);
        Assert.Equal(new NodeCounters { Applied = 1, Refused = 2 }, _node.Core.Counters);
    }

    [Fact]
    public void Another_codebook_brings_the_safe_vector_at_once_and_its_indices_are_never_applied()
    {
        using var other = new ManagerEnd(TestCodebooks.Ramp(scale: 2), run: 1);
        _node.Take(_manager.Announcement(), _manager.Index());

        _node.TakeEach(other.Indices(3));
        Assert.Equal(Verdict.OtherCodebook, other.Greet(_node));
        _node.TakeEach(other.Indices(3));

        Assert.Equal([VectorCause.Start, VectorCause.Index, VectorCause.Mismatch], _node.Output.All.Select(each => each.Cause));
    }

    [Fact]
    public void No_one_or_two_flipped_bits_get_a_frame_applied()
    {
        _manager.Greet(_node);
        byte[] frame = _manager.Index();
        for (int first = 0; first < 8 * frame.Length; first++)
        {
            for (int second = first; second < 8 * frame.Length; second++)
            {
                byte[] damaged = [.. frame];
                damaged[first / 8] ^= (byte)(1 << (first % 8));
                damaged[second / 8] ^= (byte)(second == first ? 0 : 1 << (second % 8));
                _node.Take(damaged);
            }
        }

        _node.Take(frame);

        Assert.Equal([0], _node.Output.Sequences);
    }

    [Fact]
    public void Acknowledgements_tell_which_earlier_frames_were_applied()
    {
        _manager.Greet(_node);
        byte[][] frames = _manager.Indices(30);

        _node.TakeEach(frames[0], frames[2], frames[3], frames[6]);
        Assert.True(_manager.Sender.TryReadAck(_node.Replies.Sent[^1], 0, out Ack ack));
        Assert.Equal((6, 0b1111_1111_1110_1100), ((int)ack.Sequence, (int)ack.History));

        _node.Take(frames[29]);
        Assert.True(_manager.Sender.TryReadAck(_node.Replies.Sent[^1], 0, out ack));
        Assert.Equal((29, 0), ((int)ack.Sequence, (int)ack.History));
    }

    [Fact]
    public void A_manager_can_ask_for_a_safe_vector_that_no_index_has()
    {
        Codebook joint = TestCodebooks.WithLevels(IndexKind.Joint, [[1, 0], [0, 9]]);
        using var node = new NodeEnd(joint);
        using var manager = new ManagerEnd(joint);
        node.Take(manager.Announcement(), manager.Index());

        manager.Sender.SendSafe(manager.NowNs);
        node.Take(manager.Drain());

        Assert.Equal(VectorCause.Requested, node.Output.Last.Cause);
        Assert.Equal([0, 0], node.Output.Last.PowerMw);
    }

    [Theory]
    [InlineData(0, "0B", true)]
    [InlineData(0, "1B", false)]
    [InlineData(0.01, "1B", true)]
    [InlineData(0, "0B00", false)]
    [InlineData(0, "", false)]
    public void A_raw_frame_is_the_packed_indices_and_nothing_else(double bitErrorRate, string hex, bool applied)
    {
        Codebook codebook = TestCodebooks.WithLevels(IndexKind.PerBand, [[0, 1, 2, 3], [0, 10, 20, 30]], bitErrorRate);
        using var node = new NodeEnd(codebook, new NodeSettings { Framing = Framing.Raw });

        node.Take(Convert.FromHexString(hex));

        Assert.Equal(applied ? [3, 20] : [0, 0], node.Output.Last.PowerMw);
        Assert.Equal(applied ? 10_500_000 : long.MaxValue, node.Core.DeadlineNs);
        Assert.Empty(node.Replies.Sent);
    }

    [Fact]
    public void A_codebook_over_the_cap_is_refused_with_the_flag_that_would_fit() => Assert.Contains(
        "--peak-dbm 10", Assert.Throws<BadInputException>(() => new NodeEnd(Book, new NodeSettings { MaxPowerMw = 10 })).Message);
}
