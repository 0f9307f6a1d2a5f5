using Entrain.Identification.Logs;

namespace Entrain.Identification.Fitting;

/// <summary>
/// tau w' = gain (u(t - delay) - friction sign w) - w. At rest, the shaft stays so until |u| passes the breakaway.
/// </summary>
/// <param name="Gain">Negative for a motor that is wired the other way round.</param>
internal readonly record struct MotorModel(
    double Gain,
    double TauS,
    double FrictionV,
    double BreakawayV = 0,
    double DelayS = 0
)
{
    /// <summary>
    /// The exact response over some rows of a log, as an angle from 0 or a speed, whichever the log has.
    /// </summary>
    public void Respond(MotorLog log, int from, int to, double firstSpeed, double[] response)
    {
        (double[] t, double[] u) = (log.T, log.U);
        double now = t[from];

        // Speed and angle are held per unit of gain, so friction always opposes a positive speed with negative volts.
        double speed = Gain == 0 ? 0 : firstSpeed / Gain;
        double angle = 0;
        int found = Array.BinarySearch(t, now - DelayS);
        int acting = Math.Max(0, found >= 0 ? found : ~found - 1);
        for (int row = from; row < to; row++)
        {
            for (; acting + 1 < t.Length && t[acting + 1] + DelayS <= t[row]; acting++)
            {
                if (u[acting + 1] != u[acting])
                {
                    double change = t[acting + 1] + DelayS;
                    Advance(u[acting], change - now, ref speed, ref angle);
                    now = change;
                }
            }

            Advance(u[acting], t[row] - now, ref speed, ref angle);
            now = t[row];
            response[row] = Gain * (log.IsSpeed ? speed : angle);
        }
    }

    // Between stops, w = goal + (w0 - goal) exp(-t / tau).
    private void Advance(double volts, double timeS, ref double speed, ref double angle)
    {
        while (timeS > 0 && (speed != 0 || Math.Abs(volts) > Math.Max(BreakawayV, FrictionV)))
        {
            double goal = volts - Math.CopySign(FrictionV, speed == 0 ? volts : speed);
            double next = goal + ((speed - goal) * Math.Exp(-timeS / TauS));
            double spent = timeS;
            if (next * speed < 0)
            {
                (spent, next) = (TauS * Math.Log(1 - (speed / goal)), 0);
            }

            angle += (goal * spent) + (TauS * (speed - next));
            speed = next;
            timeS -= spent;
        }
    }
}
