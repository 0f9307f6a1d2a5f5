using Entrain.Leader;
using Entrain.Testbeds;

namespace Entrain.Simulation.Plants;

/// <summary>
/// tau w' = gain (u - friction sign w) - w, solved exactly between the instants at which the shaft stops.
/// At rest it stays so until |u| passes the breakaway voltage. A load P w0 on the speed counts as volts, held over the
/// step.
/// </summary>
internal sealed class MotorPlant : Plant
{
    private readonly MotorSpec motor;
    private readonly double breakawayV;
    private readonly double[] loadVolts;
    private double travel;

    public MotorPlant(Testbed testbed, AgentSpec agent, Exosystem exosystem)
        : base(testbed, agent, exosystem, WithoutMotion(agent.Actual.Plant))
    {
        motor = agent.Actual.Motor!;
        breakawayV = agent.Actual.Breakaway * motor.FrictionV;
        loadVolts = [.. agent.Actual.Plant.P.Row(X.Length - 1) * (motor.TauS / motor.Gain)];
    }

    public override double Travel(int output) => travel;

    protected override void Move(long us)
    {
        ref double speed = ref X[^1];
        double volts = U[0] + Dot(loadVolts, W);
        double turned = 0;
        speed = Held ? 0 : speed;
        double left = Held ? 0 : Microseconds.ToSeconds(us);
        while (left > 0)
        {
            if (speed == 0 && Math.Abs(volts) <= breakawayV)
            {
                break;
            }

            // Friction opposes the motion, whichever sign the gain has.
            double push = motor.Gain * volts;
            double goal = push - (Math.CopySign(motor.Gain, speed == 0 ? push : speed) * motor.FrictionV);
            double untilRest = speed * goal < 0 ? motor.TauS * Math.Log(1 - (speed / goal)) : double.PositiveInfinity;
            double time = Math.Min(left, untilRest);
            double closed = (speed - goal) * (1 - Math.Exp(-time / motor.TauS));
            turned += (goal * time) + (closed * motor.TauS);
            speed = untilRest <= left ? 0 : speed - closed;
            left -= time;
        }

        travel += turned;
        if (!motor.OutputIsSpeed)
        {
            X[0] += turned;
        }

        double sensed = SensedW(0);
        base.Move(us);
        travel += (sensed + SensedW(0)) / 2 * Microseconds.ToSeconds(us);
    }

    // The base class is left to move w0, and to add a disturbance that acts on the angle itself.
    private static PlantModel WithoutMotion(PlantModel plant)
    {
        var p = plant.P.Clone();
        p.ClearRow(plant.States - 1);
        return plant with { A = plant.A * 0, B = plant.B * 0, P = p };
    }
}
