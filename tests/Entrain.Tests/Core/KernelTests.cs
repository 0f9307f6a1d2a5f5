using Entrain.Control;
using Entrain.Control.Kernels;
using Entrain.Node;

namespace Entrain.Tests.Core;

public sealed class KernelTests
{
    private const float H = 0.02f;

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 80)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Each_kernel_computes_the_plain_equations_while_its_estimates_move(int seed)
    {
        var random = new Random(seed);
        bool siso = seed % 2 == 0;
        ControllerDesign design = RandomDesign(random, siso);
        Controller[] controllers = siso
            ? [Laws.ControllerFor(design, H), Laws.ControllerFor(design, H, general: true)]
            : [Laws.ControllerFor(design, H)];
        Assert.Equal(siso, controllers[0].Law is SisoKernel);
        var plain = new PlainLaw(design, H);
        float[] s = RandomS(random, design.ExoStates);
        float[] beta = Numbers(random, design.Tones.Length, 12);
        var flow = new Flow(design.ExoStates);
        flow.Load(s);

        double largest = 1e-3;
        for (int step = 0; step < 40; step++)
        {
            if (step % 5 == 2)
            {
                (float[] w, float ageS) = (Numbers(random, design.ExoStates, 1), random.Next(-2, 40) * H);
                plain.Mix(s, beta, w, ageS, 0.3f);
                Array.ForEach(controllers, controller => controller.MixModel(s, beta, 0.3f));
                Array.ForEach(controllers, controller => controller.MixState(w, flow, ageS, 0.3f));
            }

            float[] signals = Numbers(random, design.Inputs + design.Outputs, 1);
            plain.Step(signals);
            largest = Math.Max(largest, plain.U.InfinityNorm());
            foreach (Controller controller in controllers)
            {
                signals.CopyTo(controller.Law.Signals, 0);
                controller.Law.Step();
                Assert.Equal(plain.U, controller.Law.Signals.Take(design.Inputs).Select(u => (double)u), (a, b) =>
                    Math.Abs(a - b) < 1e-4 * largest
                );
            }
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void An_input_held_at_its_limit_does_not_wind_the_internal_model_up(bool general)
    {
        ControllerDesign design = Protocol.DesignCodec.Decode(Desk.Design, 0, out _).Controller;
        design.Tones[0].Beta0 = 2;
        design.Easing = null;
        int StepsLimitedAfterRelease(int heldSteps)
        {
            (design.InputMin[0], design.InputMax[0]) = (-3, 3);
            Controller controller = Laws.ControllerFor(design, 0.01f, general);

            // An error at the model's own frequency, which no input can change, would grow it without bound.
            float[] signals = controller.Law.Signals;
            int beyond = 0;
            for (int step = 0; step < heldSteps + 314; step++)
            {
                signals[1] = step < heldSteps ? 2 * MathF.Sin(0.02f * step) : 0;
                signals[1] -= controller.Reference(0);
                controller.Law.Step();
                Assert.InRange(signals[0], -3, 3);
                beyond += step >= heldSteps && Math.Abs(signals[0]) == 3 ? 1 : 0;
            }

            return beyond;
        }

        // Ten times as long at the limit leaves it no more wound up.
        Assert.InRange(StepsLimitedAfterRelease(31416), 0, StepsLimitedAfterRelease(3142) + 3);
        Assert.InRange(StepsLimitedAfterRelease(31416), 0, 200);
    }

    [Theory]
    [InlineData(float.NaN)]
    [InlineData(float.PositiveInfinity)]
    [InlineData(-3e38f)]
    public void A_reading_that_is_not_a_number_gives_zero_and_fails_the_kernel(float y)
    {
        foreach (bool general in new[] { false, true })
        {
            ControlLaw kernel = Laws.ControllerFor(
                Protocol.DesignCodec.Decode(Desk.Design, 0, out _).Controller,
                0.01f,
                general
            ).Law;

            kernel.Signals[1] = y;
            kernel.Step();

            Assert.Equal((true, 0), (kernel.Failed, kernel.Signals[0]));
        }
    }

    [Fact]
    public void An_estimate_far_outside_its_band_is_reported_and_takes_the_gains_of_the_nearest_end()
    {
        ControllerDesign design = RandomDesign(new Random(5), siso: true, tones: 1);
        var schedule = new GainSchedule(design, H);
        schedule.Set([design.Tones[0].Knots[^1]]);
        float[] atTheEnd = [.. schedule.K];
        Assert.False(schedule.OutOfBand);

        schedule.Set([-1e11f]);

        Assert.True(schedule.OutOfBand);
        Assert.Equal(atTheEnd, schedule.K);
    }

    [Theory]
    [InlineData(0.05f, 0.001f)]
    [InlineData(2f, 0.01f)]
    [InlineData(250f, 0.01f)]
    public void The_internal_model_keeps_its_frequency_in_single_precision(float beta, float h)
    {
        var root = new ToneRoot();

        root.Place(
            new ToneDesign
            {
                RootHigh = 300,
                DetourCentres = [],
                DetourRadii = [],
            },
            beta,
            h
        );

        Assert.Equal(1, 2 * Math.Asin(Math.Sqrt(-root.Stiffness) / 2) / ((double)beta * h), 1e-6);
        Assert.Equal(1, root.Damping / root.Stiffness, 1e-6);
    }

    [Fact]
    public void A_step_allocates_nothing()
    {
        Desk desk = Desk.Running();
        Entrain.Node.Run run = desk.Node.Life.Running;
        run.Telemetry.Flush();
        long before = GC.GetAllocatedBytesForCurrentThread();

        for (int step = 0; step < 40; step++)
        {
            desk.NowUs += step == 20 ? 104_000 : Desk.PeriodUs;
            run.Loop.Tick(desk.NowUs);
        }

        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.Equal(1, run.Loop.Overruns);
    }

    private static float[] Numbers(Random random, int count, float size) =>
        [.. Enumerable.Range(0, count).Select(_ => size * ((2 * random.NextSingle()) - 1))];

    // Oscillators on shuffled states, with a ramp or a dense coupling now and then.
    private static float[] RandomS(Random random, int r)
    {
        int kind = random.Next(4);
        float[] s = kind == 0 ? Numbers(random, r * r, 0.5f) : new float[r * r];
        int[] states = [.. Enumerable.Range(0, r)];
        random.Shuffle(states);
        for (int pair = 0; pair < Math.Min(r / 2, 4); pair++)
        {
            (int a, int b) = (states[2 * pair], states[(2 * pair) + 1]);
            s[(a * r) + b] = 1 + pair;
            s[(b * r) + a] = kind == 1 && pair == 0 ? 0 : -4;
        }

        return s;
    }

    private static ControllerDesign RandomDesign(Random random, bool siso, int? tones = null)
    {
        (int n, int m, int q, int r) = siso
            ? (random.Next(1, 5), 1, 1, random.Next(1, 13))
            : (random.Next(1, 13), random.Next(2, 5), random.Next(1, 5), random.Next(1, 13));
        var design = new ControllerDesign
        {
            States = n,
            Inputs = m,
            Outputs = q,
            ExoStates = r,
            Constant = random.Next(2) == 0,
            ObserverA =
            [
                .. Numbers(random, n * n, 0.02f)
                    .Select(
                        (value, at) =>
                            !siso || at % n == 0 ? value
                            : at % n == (at / n) + 1 ? 1
                            : 0
                    ),
            ],
            ObserverB = Numbers(random, n * m, 0.1f),
            ObserverL = Numbers(random, n * q, 0.1f),
            Q = Numbers(random, q * r, 1),
            S0 = random.Next(4) == 0 ? RandomS(random, r) : new float[r * r],
            W0 = Numbers(random, r, 1),
            InputMin = [.. Enumerable.Repeat(-ControllerDesign.Unlimited, m)],
            InputMax = [.. Enumerable.Repeat(ControllerDesign.Unlimited, m)],
            OutputScale = [.. Enumerable.Repeat(1f, q)],
            ConstantUnwind = [.. Enumerable.Repeat(0.1f, m * q)],
        };
        design.BaseGain = Numbers(random, m * design.BaseWidth, 1);
        design.Tones =
        [
            .. Enumerable
                .Range(0, tones ?? random.Next(5))
                .Select(_ => new ToneDesign
                {
                    BandLow = 1,
                    BandHigh = 8,
                    RootLow = 0.5f,
                    RootHigh = 9,
                    Beta0 = Numbers(random, 1, 8)[0],
                    DetourCentres = [3, 4],
                    DetourRadii = [1, 1.5f],
                    Knots = [1, 2, 5, 8],
                    Gains = Numbers(random, 4 * m * (design.BaseWidth + (2 * q)), 1),
                    Unwind = [.. Enumerable.Range(0, 4 * m * 2 * q).Select(i => 0.01f * i)],
                }),
        ];
        return design;
    }
}
