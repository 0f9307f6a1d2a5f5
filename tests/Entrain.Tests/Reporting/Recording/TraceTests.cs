using CsCheck;
using Entrain.Leader.Outcomes;
using Entrain.Reporting.Recording;
using static Entrain.Tests.Reporting.Recording.MadeRun;

namespace Entrain.Tests.Reporting.Recording;

public sealed class TraceTests
{
    [Fact]
    public void Every_sample_lies_within_a_bucket_after_any_coarsening() =>
        Gen.Select(Gen.Double[0, 1000], Gen.Float[-1e6f, 1e6f])
            .Array[1, 200]
            .Sample(
                samples =>
                {
                    var trace = new Trace(2, 16, 0.25);
                    foreach ((double t, float value) in samples)
                    {
                        while (trace.NumberAt(t) >= 16)
                        {
                            trace.Coarsen();
                        }

                        trace.Add(t, [t, value]);
                    }

                    List<Extent> extents = trace.Read(1);
                    Assert.All(samples, sample =>
                        Assert.Contains(extents, extent =>
                            extent.FromS - 1e-3 <= sample.Item1
                            && sample.Item1 <= extent.ToS + 1e-3
                            && extent.Min <= sample.Item2
                            && sample.Item2 <= extent.Max
                        )
                    );
                    Assert.All(extents, extent => Assert.Contains(samples, sample => sample.Item2 == extent.Max));
                },
                seed: "0000000000001",
                threads: 1
            );

    [Fact]
    public void The_ring_keeps_the_newest_rows_and_ignores_one_that_comes_too_late()
    {
        var trace = new Trace(2, 4, 1);
        foreach (double t in (double[])[0, 1, 2, 3, 4, 7, 5, 1])
        {
            trace.Add(t, [t, t]);
        }

        Assert.Equal([4.0, 5, 7], trace.Read(1).Select(extent => extent.Max));
    }

    [Fact]
    public void A_long_run_allocates_nothing_and_keeps_a_one_step_spike_and_its_start()
    {
        var testbed = Testbed(durationS: 5000);
        var digest = new RunDigest(testbed);
        static double Spike(double t) => t == 3210.98 ? 7 : 0;
        Feed(digest, testbed, Spike, toS: 30);

        long before = GC.GetAllocatedBytesForCurrentThread();
        Feed(digest, testbed, Spike, fromS: 30);

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 10_000);
        AgentDigest agent = digest.Agents[0];
        Assert.Equal(7, agent.Whole.Read(agent.Columns.Z).Max(extent => extent.Max));
        Assert.InRange(agent.Opening.WidthS, 0, 0.05);
        Assert.InRange(agent.Closing.WidthS, 0, 0.05);
        Assert.InRange(agent.Roots[0].Points.Count, 100, 513);
    }

    [Fact]
    public void A_detour_survives_a_day_of_wandering()
    {
        var path = new RootPath(64, 0.001);
        for (double beta = 0; beta < 2; beta += 0.001)
        {
            path.Add(Math.Sqrt(Math.Max(0, 0.09 - ((beta - 1) * (beta - 1)))), -beta);
        }

        for (int i = 0; i < 100_000; i++)
        {
            path.Add(0, 2 + (0.004 * Math.Sin(i)));
        }

        Assert.InRange(path.Points.Count, 20, 65);
        Assert.InRange(path.Points.Max(root => root.Real), 0.29, 0.3);
        Assert.All(path.Points, root => Assert.True(root.Imaginary >= 0));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_leader_carries_on_through_an_event_whether_or_not_it_was_logged(bool logged)
    {
        var testbed = Testbed(tables: "[[event]]\nat_s = 10\nS = [[0, 1], [-1, 0]]");
        RunNote[] log = logged
            ? [new RunNote(10, "retune", "") { S = [0, 1, -1, 0], W = [Math.Cos(20), -Math.Sin(20)] }]
            : [];

        var leader = new LeaderHistory(testbed, log);

        Assert.Equal([2.0, 1.0], leader.Eras.Select(era => Math.Round(era.Betas[0], 9)));
        Assert.All(leader.Sample(0, 20, 77), sample =>
            Assert.Equal(Math.Cos(sample.T < 10 ? 2 * sample.T : 10 + sample.T), sample.W[0], 1e-9)
        );
    }
}
