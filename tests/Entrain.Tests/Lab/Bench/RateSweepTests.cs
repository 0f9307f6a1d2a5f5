using Entrain.Design.Synthesis;
using Entrain.Lab.Bench;
using Entrain.Leader;
using Entrain.Leader.Outcomes;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;

namespace Entrain.Tests.Lab.Bench;

/// <summary>Which rates a sweep tries.</summary>
public sealed class RateSweepTests
{
    [Theory]
    [InlineData(2, 33.3, 20, 12)]
    [InlineData(2, 100, 20, 11)]
    [InlineData(0.02, 0.5, 20, 11)]
    [InlineData(200, 4000, 50, 11)]
    public void The_ladder_has_the_files_own_rate_and_none_that_a_board_would_refuse(
        double tone,
        double rateHz,
        double lowestHz,
        int count
    )
    {
        double[] rates = RateSweep.Rates(Design(tone, rateHz), []);

        Assert.Equal((lowestHz, count, rateHz >= 1), (rates.Min(), rates.Length, rates.Contains(rateHz)));
    }

    [Theory]
    [InlineData(20, "--rate 20: it is too low for the bands of agent 1")]
    [InlineData(0, "--rate 0: it must be from 1 to 100000 Hz")]
    [InlineData(double.NaN, "--rate NaN: it must be from 1 to 100000 Hz")]
    public void A_rate_that_cannot_be_rehearsed_is_refused_before_any_board_is_asked(double rateHz, string message) =>
        Assert.Equal(
            message,
            Assert.Throws<InputException>(() => RateSweep.Rates(Design(200, 4000), [500, rateHz])).Message
        );

    [Theory]
    [InlineData(true, false, true)]
    [InlineData(true, true, false)]
    [InlineData(false, false, false)]
    public void A_virtual_board_does_not_lead_a_real_one_on(bool lateIsReal, bool promptIsReal, bool over)
    {
        Seat[] seats =
        [
            .. new[] { lateIsReal, promptIsReal }.Select(real => new Seat(
                "any",
                real ? Platform.Board : Platform.Virtual
            )),
        ];
        SweepPoint[][] points =
        [
            [new(100, 0), new(100, 0)],
            [new(150, 0.2), new(150, 0)],
            [new(200, 0.5), new(200, 0)],
        ];

        Assert.False(RateSweep.IsOver(points[..2], seats));
        Assert.Equal(over, RateSweep.IsOver(points, seats));
        Assert.True(
            RateSweep.IsOver(
                [
                    [new(100, 0), new(100, 1, "overrun")],
                ],
                seats
            )
        );
    }

    private static TestbedDesign Design(double tone, double rateHz) =>
        Designer.Design(
            TestbedReader.Parse(
                FormattableString.Invariant(
                    $$"""
                    format = 1
                    rate_hz = {{rateHz}}
                    exosystem = { S = [[0, {{tone}}], [{{-tone}}, 0]], w0 = [1, 0] }
                    model.bands = [[{{0.9 * tone}}, {{1.1 * tone}}]]
                    network = { graphs = [["0->1"]], exchange_hz = 0.5 }
                    agent = [{ id = 1, A = {{-tone}}, B = {{tone}}, C = 1, Q = [[-1, 0]] }]
                    """
                )
            )
        );
}
