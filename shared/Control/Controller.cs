namespace Entrain.Control
{
    /// <summary>
    /// One agent's controller: its estimates of the exosystem, which move when a neighbour's state arrives, and the
    /// <see cref="Law"/> that uses them at every step. Equation numbers in this folder are those of Kai Cai's paper,
    /// arXiv 1604.05481; docs/method.md lists where each one is.
    /// </summary>
    internal sealed class Controller
    {
        /// <summary>The law to step. The <see cref="Watcher"/> may change it between steps; its Signals stay.</summary>
        public ControlLaw Law;

        /// <summary>Null unless the agent eases in.</summary>
        public ILawWatcher Watcher;

        public readonly GainSchedule Schedule;

        /// <summary>S_i, by rows.</summary>
        public readonly float[] S;

        /// <summary>The motion under <see cref="S"/>.</summary>
        public readonly Flow Flow;

        /// <summary>beta_i: the signed estimate of each tone's frequency.</summary>
        public readonly float[] Beta;

        public readonly float PeriodS;

        /// <summary>Counts the changes of S and beta.</summary>
        public int Revision;

        private readonly ControllerDesign design;

        /// <summary>Hidden, since its w may be older than the law's.</summary>
        private readonly Generator generator;

        public Controller(ControllerDesign design, Generator generator, GainSchedule schedule, ControlLaw law)
        {
            this.design = design;
            this.generator = generator;
            Schedule = schedule;
            Law = law;
            S = generator.S;
            Flow = generator.Flow;
            PeriodS = generator.PeriodS;
            Beta = new float[design.Tones.Length];
            for (int tone = 0; tone < Beta.Length; tone++)
            {
                Beta[tone] = design.Tones[tone].Beta0;
            }

            Reschedule();
            law.OnNewS();
        }

        /// <summary>Places lambda_i and looks up K_i(lambda_i), for the present <see cref="Beta"/>.</summary>
        public void Reschedule()
        {
            Schedule.Set(Beta);
            Law.OnNewLambda();
        }

        /// <summary>Mixes in one neighbour's S_j and beta_j.</summary>
        /// <returns>False when both already equal the neighbour's.</returns>
        public bool MixModel(float[] s, float[] beta, float mix, bool crowded = false)
        {
            Watcher?.BeforeNewModel(s, beta, mix);
            bool changed = generator.MixS(s, mix, crowded);
            if (changed)
            {
                Law.OnNewS();
            }

            // (15), first line:  beta_i' = sum_j a_ij (beta_j - beta_i)
            if (Consensus.Mix(Beta, beta, mix, crowded))
            {
                Reschedule();
                changed = true;
            }

            Revision += changed ? 1 : 0;
            return changed;
        }

        /// <summary>Mixes in one neighbour's w_j, which is <paramref name="ageS"/> older than ours.</summary>
        public void MixState(float[] w, Flow flow, float ageS, float mix)
        {
            generator.MixW(Law.CurrentW(), w, flow, ageS, mix);
            Law.OnNewW();
            Watcher?.AfterNewW(generator.Jump, mix);
        }

        /// <summary>One row of Q_i w_i at the coming step. The output is to follow its negative.</summary>
        public float Reference(int output) => Unrolled.Dot(design.Q, output * design.ExoStates, Law.CurrentW());

        /// <summary>One row of Q_i S_i w_i, the rate of <see cref="Reference"/>.</summary>
        public float ReferenceRate(int output) => generator.RateOf(design.Q, output, Law.CurrentW());
    }
}
