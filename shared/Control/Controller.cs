namespace Entrain.Control
{
    /// <summary>
    /// One agent's whole law. <see cref="Kernel"/> runs every step; the consensus and the schedule run when a
    /// neighbour's state arrives.
    /// </summary>
    internal sealed class Controller
    {
        public readonly Kernel Kernel;

        public readonly Generator Generator;

        public readonly GainSchedule Schedule;

        /// <summary>The signed frequency estimates.</summary>
        public readonly float[] Beta;

        public readonly float PeriodS;

        /// <summary>Counts the changes of S and beta.</summary>
        public int Revision;

        private readonly ControllerDesign design;
        private readonly float[] heldInputsAndErrors;

        /// <param name="general">Use the general kernel even for a shape that has a straight-line one.</param>
        public Controller(ControllerDesign design, float periodS, bool general = false)
        {
            this.design = design;
            PeriodS = periodS;
            Generator = new Generator(design, periodS);
            Schedule = new GainSchedule(design, periodS);
            Beta = new float[design.Tones.Length];
            for (int tone = 0; tone < Beta.Length; tone++)
            {
                Beta[tone] = design.Tones[tone].Beta0;
            }

            Kernel =
                design.Excitation != null ? new ExcitationKernel(design, Generator, Schedule, periodS)
                : general || !HasStraightLineKernel(design) ? new GeneralKernel(design, Generator, Schedule, periodS)
                : design.Inputs == 1 ? SisoKernel.Create(design, Generator, Schedule, periodS)
                : TwoInputKernel.Create(design, Generator, Schedule, periodS);
            heldInputsAndErrors = new float[Kernel.Signals.Length];
            Reschedule();
            Kernel.LoadDelta();
        }

        /// <summary>
        /// Up to four states, with two inputs and up to two outputs, or with one of each and the observer in observer
        /// form.
        /// </summary>
        public static bool HasStraightLineKernel(ControllerDesign design)
        {
            int n = design.States;
            if (design.Inputs > 2 || design.Outputs > design.Inputs || n > StraightLineKernel.MaxStates)
            {
                return false;
            }

            for (int row = 0; row < n && design.Inputs == 1; row++)
            {
                for (int column = 1; column < n; column++)
                {
                    if (design.ObserverA[(row * n) + column] != (column == row + 1 ? 1f : 0f))
                    {
                        return false;
                    }
                }
            }

            return true;
        }

        /// <summary>
        /// Places the internal model's roots and looks up the gains, for the present <see cref="Beta"/>.
        /// </summary>
        public void Reschedule()
        {
            Schedule.Set(Beta);
            Kernel.LoadSchedule();
        }

        /// <summary>The consensus on S and on the frequencies.</summary>
        /// <returns>False when both already equal the neighbour's.</returns>
        public bool MixModel(float[] s, float[] beta, float mix, bool crowded = false)
        {
            bool changed = Generator.MixS(s, mix, crowded);
            if (changed)
            {
                Kernel.StoreW();
                Kernel.LoadDelta();
            }

            if (Consensus.Mix(Beta, beta, mix, crowded))
            {
                Reschedule();
                changed = true;
            }

            Revision += changed ? 1 : 0;
            return changed;
        }

        /// <summary>
        /// The consensus on w, with a neighbour's state that is <paramref name="ageS"/> older than ours.
        /// </summary>
        public void MixState(float[] w, Flow flow, float ageS, float mix)
        {
            Kernel.StoreW();
            Generator.MixW(w, flow, ageS, mix);
            Kernel.LoadW();
        }

        /// <summary>
        /// Makes up for steps that were missed, so that the generator and the internal model keep their phase.
        /// The plant had u held all that time, and the error is taken to have stayed as it was.
        /// </summary>
        /// <param name="measured">False when no y has been read yet; the error is then taken as zero.</param>
        public void Coast(int steps, bool measured)
        {
            // An excitation has no phase to keep, and must act on real readings alone.
            if (design.Excitation != null)
            {
                return;
            }

            float[] signals = Kernel.Signals;
            float[] held = heldInputsAndErrors;
            int m = design.Inputs;
            System.Array.Copy(signals, held, held.Length);
            Kernel.StoreW();
            for (int output = 0; output < design.Outputs; output++)
            {
                // y is from the previous step, and w has moved on since.
                held[m + output] = measured
                    ? held[m + output] + Reference(output) - (PeriodS * Generator.RateOf(design.Q, output))
                    : 0f;
            }

            for (; steps > 0; steps--)
            {
                System.Array.Copy(held, signals, m);
                Kernel.StoreW();
                for (int output = 0; output < design.Outputs; output++)
                {
                    signals[m + output] = held[m + output] - Reference(output);
                }

                Kernel.Step();
            }
        }

        /// <summary>
        /// Moves a y that was read late back to the step's own instant, along the slope of the reference.
        /// </summary>
        public void AllowForLateness(float lateS)
        {
            Kernel.StoreW();
            for (int output = 0; output < design.Outputs; output++)
            {
                Kernel.Signals[design.Inputs + output] += lateS * Generator.RateOf(design.Q, output);
            }
        }

        /// <summary>One row of Q w. Call after <see cref="Kernel.StoreW"/>.</summary>
        public float Reference(int output) => Unrolled.Dot(design.Q, output * design.ExoStates, Generator.W);
    }
}
