using Entrain.Node;

namespace Entrain.Tests.Core;

/// <summary>A loop of 100 Hz whose steps take 3 ms, beside threads that work off a queue of 3 ms jobs.</summary>
public sealed class YieldPolicyTests
{
    private const int PeriodUs = 10_000;
    private const int JobUs = 3000;

    private readonly YieldPolicy policy = new();
    private long nowUs = 1_000_000;
    private long deadlineUs = 1_000_000;
    private long nextJobUs = 1_000_000;
    private int waiting;
    private long latestUs;
    private int longestQueue;

    [Fact]
    public void A_turn_that_would_not_end_before_the_step_waits_for_the_next_slack()
    {
        Run(seconds: 1, jobEveryUs: 23_700);
        latestUs = 0;

        Run(seconds: 10, jobEveryUs: 23_700);

        Assert.InRange(latestUs, 0, 200);
        Assert.Equal((1, 0), (longestQueue, policy.ShedUntilUs));
    }

    [Theory]
    [InlineData(15, false)]
    [InlineData(30, true)]
    public void A_burst_is_shed_only_if_it_is_long(int jobs, bool isShed)
    {
        Run(seconds: 1, jobEveryUs: 500_000);
        waiting = jobs;

        Run(seconds: 1, jobEveryUs: 500_000);

        Assert.Equal((isShed, 0), (policy.ShedUntilUs > 0, waiting));
    }

    [Fact]
    public void At_twice_what_the_threads_can_do_the_queue_stays_short()
    {
        Run(seconds: 20, jobEveryUs: JobUs / 2);

        Assert.InRange(longestQueue * JobUs, 30_000, 200_000);
        Assert.InRange(latestUs, 0, 50_000);
    }

    [Fact]
    public void The_threads_have_their_turns_at_a_rate_that_leaves_no_slack()
    {
        Run(seconds: 10, jobEveryUs: 50_000, stepUs: 12_000);

        Assert.InRange(longestQueue, 1, 2);
        Assert.Equal(0, policy.ShedUntilUs);
    }

    private void Run(int seconds, int jobEveryUs, int stepUs = 3000)
    {
        for (long endUs = nowUs + (seconds * 1_000_000L); nowUs < endUs; nowUs = Math.Max(nowUs, deadlineUs))
        {
            latestUs = Math.Max(latestUs, nowUs - deadlineUs);
            deadlineUs += PeriodUs * (1 + ((nowUs - deadlineUs) / PeriodUs));
            long polledUs = nowUs += stepUs;
            while (policy.MayYield(nowUs, polledUs, deadlineUs, deadlineUs, PeriodUs))
            {
                for (; nextJobUs <= nowUs; nextJobUs += jobEveryUs)
                {
                    waiting += nextJobUs > policy.ShedUntilUs ? 1 : 0;
                }

                longestQueue = Math.Max(longestQueue, waiting);
                int jobs = Math.Min(waiting, 6);
                waiting -= jobs;
                policy.NoteTurn(nowUs, nowUs += 100 + (jobs * JobUs));
            }
        }
    }
}
